"""Ways to find what a policy costs."""
