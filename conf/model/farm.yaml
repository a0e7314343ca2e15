# Optimize one policy on one farm.
name: farm
min_availability: null  # a floor, such as 0.99
