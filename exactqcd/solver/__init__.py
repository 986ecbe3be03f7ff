"""From a question to its coefficients: the catalogue, the cache or a plan."""
