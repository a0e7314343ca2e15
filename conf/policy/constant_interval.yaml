name: constant_interval
t_ci: null  # every part in the farm is replaced at this interval; searched if null
