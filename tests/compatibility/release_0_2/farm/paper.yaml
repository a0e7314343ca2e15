# Tian, Jin, Wu and Ding (2011), Tables 1 to 3. Days and dollars.
turbines: 5
lead_time: 30
inspection_interval: 10
visit_cost: 50000  # sending a crew to the farm
turbine_cost: 25000  # stopping one turbine for preventive work
error_persistence: 0
components:
  rotor: {scale: 3000, shape: 3, failure_cost: 112000, preventive_cost: 28000, prediction_sd: 0.12}
  main_bearing: {scale: 3750, shape: 2, failure_cost: 60000, preventive_cost: 15000, prediction_sd: 0.10}
  gearbox: {scale: 2400, shape: 3, failure_cost: 152000, preventive_cost: 38000, prediction_sd: 0.12}
  generator: {scale: 3300, shape: 2, failure_cost: 100000, preventive_cost: 25000, prediction_sd: 0.10}
