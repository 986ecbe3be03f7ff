"""The engines that contract a lattice's network, and what they share."""
