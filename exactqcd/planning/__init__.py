"""Costs, and the choice of an engine."""
