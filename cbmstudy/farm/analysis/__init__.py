"""What is worked out from a farm and its simulations: budgets, ranges, sensitivities and keys without effect."""
