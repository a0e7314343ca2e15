"""Monte Carlo simulation on common random numbers."""
