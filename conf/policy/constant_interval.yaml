name: constant_interval
t_ci: null  # every part in the farm is replaced at this interval; searched if null
first_block: null  # the time of the first block; searched with a project, and otherwise t_ci
