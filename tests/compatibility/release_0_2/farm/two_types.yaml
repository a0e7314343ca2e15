# A synthetic farm of 80 turbines of two types. Every figure is illustrative: none is measured.
lead_time: 30
inspection_interval: 10
visit_cost: 50000
error_persistence: 0.5
inspection_cost: 40  # for each turbine, at each inspection
monitoring_cost: 2500  # for each turbine, a year
energy_price: 60  # for each MWh
bill_lead_time_failures: true
monitor_during_lead_time: true
project: {life: 7305, discount_rate: 0.06}
turbine_types:
  geared_2mw:
    count: 50
    turbine_cost: 25000
    rated_power: 2.0  # MW
    capacity_factor: 0.33
    components:
      rotor: {scale: 3000, shape: 3, failure_cost: 112000, preventive_cost: 28000, prediction_sd: 0.12,
              failure_duration: 6, preventive_duration: 2, age: 1400}
      main_bearing: {scale: 3750, shape: 2, failure_cost: 60000, preventive_cost: 15000, prediction_sd: 0.10,
                     failure_duration: 5, preventive_duration: 2, age: 1400}
      gearbox: {scale: 2400, shape: 3, failure_cost: 152000, preventive_cost: 38000, prediction_sd: 0.12,
                failure_duration: 7, preventive_duration: 3, age: 600, lead_time: 40}
      generator: {scale: 3300, shape: 2, failure_cost: 100000, preventive_cost: 25000, prediction_sd: 0.10,
                  failure_duration: 4, preventive_duration: 1, age: 1400, lead_time: 20}
  direct_drive_4mw:
    count: 30
    turbine_cost: 40000
    rated_power: 4.0
    capacity_factor: 0.40
    components:
      rotor: {scale: 3600, shape: 3, failure_cost: 210000, preventive_cost: 52000, prediction_sd: 0.12,
              failure_duration: 8, preventive_duration: 3, age: 365}
      main_bearing: {scale: 4400, shape: 2.2, failure_cost: 130000, preventive_cost: 33000, prediction_sd: 0.10,
                     failure_duration: 7, preventive_duration: 3, age: 365}
      generator: {scale: 4200, shape: 2.5, failure_cost: 280000, preventive_cost: 70000, prediction_sd: 0.10,
                  failure_duration: 10, preventive_duration: 4, age: 365, lead_time: 50}
