# A synthetic onshore farm of 40 turbines, nine years old. Every figure is illustrative: none is measured.
rules: operations
turbines: 40
currency: €
inspection_interval: 1 week
turbine_cost: 1500  # stopping one turbine for preventive work
error_persistence: 0.7
monitoring_cost: 1200  # for each turbine, a year
rated_power: 2.5  # MW
capacity_factor: 0.31
energy_price: 70  # for each MWh
project: {life: 16 years, discount_rate: 0.06}
resources:
  crane: {mobilisation_time: 3 weeks, mobilisation_cost: 90000, day_rate: 9000}
  technicians: {mobilisation_cost: 600, wait: 1 day}
components:
  gearbox:
    {scale: 15 years, shape: 2.6, failure_cost: 330000, preventive_cost: 140000, prediction_sd: 0.12,
     lead_time: 90 days, failure_duration: 6 days, preventive_duration: 3 days, resource: crane,
     age: [3287, 3287, 3287, 410, 3287, 3287, 3287, 3287, 1260, 3287, 3287, 3287, 3287, 3287, 95, 3287, 3287, 3287,
           3287, 3287, 3287, 880, 3287, 3287, 3287, 3287, 1710, 3287, 3287, 3287, 3287, 640, 3287, 3287, 3287, 3287,
           3287, 2050, 3287, 3287]}
  generator:
    {scale: 18 years, shape: 2.2, failure_cost: 140000, preventive_cost: 55000, prediction_sd: 0.15,
     lead_time: 60 days, failure_duration: 4 days, preventive_duration: 2 days, resource: crane, age: 9 years}
  main_bearing:
    {scale: 24 years, shape: 2.4, failure_cost: 190000, preventive_cost: 90000, prediction_sd: 0.15,
     lead_time: 75 days, failure_duration: 7 days, preventive_duration: 4 days, resource: crane, age: 9 years}
  pitch_battery:  # wears out, and has no monitoring
    {scale: 6 years, shape: 3.5, failure_cost: 9000, preventive_cost: 3500, monitored: false,
     lead_time: 7 days, failure_duration: 12 h, preventive_duration: 6 h, resource: technicians, age: 3 years}
  converter:  # fails at random
    {rate: 0.15, failure_cost: 22000, lead_time: 5 days, failure_duration: 16 h, resource: technicians}
