"""The zeros of the cut Z: its exact factors, balls round their roots, and the digits of those."""
