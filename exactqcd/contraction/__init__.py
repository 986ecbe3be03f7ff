"""From site tensors to Z_n: the enumerator, the network, planning and running jobs."""
