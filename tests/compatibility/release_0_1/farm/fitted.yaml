# Estimates by cbmstudy. Replace each null with a cost, and check turbines, lead_time and inspection_interval.
turbines: 12
lead_time: 30
inspection_interval: 10
time_unit: day
visit_cost: null
turbine_cost: null
components:
  rotor:
    scale: 3273.424
    shape: 3.5494967
    failure_cost: null
    preventive_cost: null
    prediction_sd: 0.062616575
    error_persistence: 0.68945351
  main_bearing:
    scale: 3297.3211
    shape: 2.3920985
    failure_cost: null
    preventive_cost: null
    prediction_sd: 0.052834458
    error_persistence: 0.58581559
  gearbox:
    scale: 2446.5986
    shape: 2.9741592
    failure_cost: null
    preventive_cost: null
    prediction_sd: 0.081075678
    error_persistence: 0.69928979
  generator:
    scale: 3485.6806
    shape: 1.7780704
    failure_cost: null
    preventive_cost: null
    prediction_sd: 0.086893704
    error_persistence: 0.57614731
