# Zuo (2024), Table 4.1. Days and dollars.
turbines: 2
lead_time: 30
inspection_interval: 10
visit_cost: 50000  # sending a crew to the farm
turbine_cost: 25000  # stopping one turbine for preventive work
error_persistence: 0
components:
  rotor: {scale: 3000, shape: 3, failure_cost: 112000, preventive_cost: 28000, prediction_sd: 0.12}
  main_bearing: {scale: 3750, shape: 2, failure_cost: 60000, preventive_cost: 15000, prediction_sd: 0.10}
