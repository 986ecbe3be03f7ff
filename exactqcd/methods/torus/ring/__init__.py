"""The ring engine: layers as matrices, their trace modulo primes."""
