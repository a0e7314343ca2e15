name: numerical
renewal_step: null  # constant_interval: count failures by Jardine's recursion at this step
