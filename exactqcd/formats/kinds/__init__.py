"""How each kind of series is written: as formulas, as code and as a stored file."""
