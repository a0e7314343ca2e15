"""`policy=planner`: it fuses each part's predictions, and groups work by what that costs."""
