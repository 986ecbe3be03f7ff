"""All hops on a finite lattice: the planner, and each engine beside its costs."""
