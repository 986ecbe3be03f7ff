"""Reading users' tables, verdicts and the Monte Carlo simulation."""
