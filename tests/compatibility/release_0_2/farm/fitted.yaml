# Estimates by cbmstudy. Replace each null with a cost, and check turbines, lead_time and inspection_interval.
rules: operations
turbines: 12
lead_time: 30
inspection_interval: 10
time_unit: day
visit_cost: null
turbine_cost: null
components:
  gearbox:
    scale: 2483.3194
    shape: 2.7477401
    age: [1407, 1367, 985, 243, 191, 60, 1835, 1867, 1923, 1989, 1322, 462]
    uncertainty: {scale: 0.06978, shape: 0.1373, correlation: 0.1689}
    failure_cost: null
    preventive_cost: null
    monitored: auto
  generator:
    scale: 3319.0015
    shape: 1.7671083
    age: [5155, 1526, 35, 4417, 416, 2523, 508, 7, 1674, 1821, 3418, 4325]
    uncertainty: {scale: 0.1271, shape: 0.1774, correlation: -0.0971}
    failure_cost: null
    preventive_cost: null
    monitored: auto
  main_bearing:
    scale: 4008.5219
    shape: 1.3461248
    age: [733, 976, 3219, 76, 2876, 1127, 2278, 3908, 6209, 4098, 1764, 3374]
    uncertainty: {scale: 0.1847, shape: 0.1976, correlation: -0.2201}
    failure_cost: null
    preventive_cost: null
    monitored: auto
  pitch:
    rate: 0.45590071
    uncertainty: {rate: 0.1037}
    failure_cost: null
    monitored: false
  rotor:
    scale: 2743.2139
    shape: 3.6885956
    age: [2538, 1700, 1625, 2396, 2037, 842, 2308, 411, 830, 230, 178, 499]
    uncertainty: {scale: 0.05586, shape: 0.155, correlation: 0.1363}
    failure_cost: null
    preventive_cost: null
    monitored: auto
