# A variable that is null is searched, from a starting value that follows from the farm.
name: planner
risk_limit: null  # a part is due when its expected loss from failing, per day, passes this
visit_value: null  # what putting the next visit off by a day is worth
visit_horizon: null  # the time over which that worth levels off
stop_value: null  # the same two for a turbine's next stop
stop_horizon: null
seasons: true  # act ahead of a rough season
charters: true  # fill a charter that is paid for anyway
