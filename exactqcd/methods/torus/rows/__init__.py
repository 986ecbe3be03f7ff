"""A layer applied to vectors, one link at a time, so that no matrix of a layer is ever stored."""
