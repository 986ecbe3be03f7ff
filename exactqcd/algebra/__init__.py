"""Exact numbers, polynomials, series, sparse arrays and modular arithmetic."""
