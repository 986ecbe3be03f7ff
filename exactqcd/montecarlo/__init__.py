"""Simulations straight from the action."""
