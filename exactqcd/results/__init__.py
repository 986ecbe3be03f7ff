"""Expansions, observables and their evaluation."""
