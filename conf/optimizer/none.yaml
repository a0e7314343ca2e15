# Evaluate the given point.
name: none
