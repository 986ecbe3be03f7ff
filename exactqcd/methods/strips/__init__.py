"""Strips: the leading eigenvalue of a layer, order by order in β, in floating point with an estimated error."""
