"""Series that hold all hops exactly: polynomials in the masses and fugacities, over powers of Z_0."""
