"""The linked-cluster expansion of ln Z in β and the hopping parameter: listing, shapes, weights and their sum."""
