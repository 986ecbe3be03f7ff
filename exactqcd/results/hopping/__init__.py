"""Series that are cut in the hopping parameter too: their formulas, their values and estimates of their errors."""
