"""The question: theory, lattice and the lattice's symmetries."""
