"""The cache, checkpoints and the shipped catalogue."""
