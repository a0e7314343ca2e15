# Keys that are null are sized to the farm and the machine.
name: simulation
horizon: null  # time counted in each replication
warm_up: null  # time discarded before that
replications: null  # for each trial; the confirmation takes more
kernel: tuned  # or plain: the same results, slowly
threads: null
