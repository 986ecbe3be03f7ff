"""Running work: in processes or on a Dask cluster, with checkpoints."""
