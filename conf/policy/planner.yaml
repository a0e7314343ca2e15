# A variable that is null is searched, from a starting value that follows from the farm.
name: planner
risk_limit: null  # the expected loss from failing, per day, at which a visit is typically due
visit_value: null  # what putting the next visit off by a day is worth
visit_horizon: null  # the usual time between visits; a higher value plans further ahead
stop_value: null  # what putting a turbine's next stop off by a day is worth
stop_horizon: null  # the usual time between a turbine's stops
seasons: true  # allow for the weather of each season
charters: true  # fill a charter that is paid for anyway
weighs_fees: true  # do without monitoring or detection that costs more than it saves
longest_hold: null  # how long a failed part may wait for a shared visit; null allows up to a year, and is not searched
