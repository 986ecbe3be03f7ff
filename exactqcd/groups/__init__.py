"""Characters, Weingarten functions, Haar integrals, irreps and invariant vectors."""
