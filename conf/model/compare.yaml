# Rank the policies on one farm, each at its own optimum, and show what monitoring is worth.
name: compare
policies: [planner, opportunistic, two_threshold, constant_interval, age, run_to_failure]
min_availability: null
# The best monitoring policy is priced again for each pair of these, set for all monitored components. [] skips that.
prediction_sd: [0.05, 0.1, 0.2]
error_persistence: [0, 0.5, 1]
