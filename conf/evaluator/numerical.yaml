name: numerical
renewal_step: null  # constant_interval: count failures by Jardine's recursion at this step
resolution: 1  # two_threshold: scales every grid; from 0.5 to 3
