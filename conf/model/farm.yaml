# Optimize one policy on one farm.
name: farm
min_availability: null  # a floor, such as 0.99
vary: {}  # farm keys to search with the policy, such as {resources: {crew_boat: {count: [1, 5]}}}
average_over_inputs: false  # seek the least cost on average over the components' stated uncertainty
