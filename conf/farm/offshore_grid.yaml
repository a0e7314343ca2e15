# The synthetic offshore farm, with its substation and cables. Every figure is illustrative: none is measured.
rules: operations
turbines: 50
currency: £
lead_time: 0
inspection_interval: 2 weeks
turbine_cost: 0  # a stop's lost revenue and vessel time are counted as they arise
error_persistence: 0.7
monitoring_cost: 4000  # for each turbine, a year
energy_price: 90  # for each MWh
project: {life: 20 years, discount_rate: 0.06}
weather: synthetic  # give real weather with farm.weather=PATH
power_curve: [[3, 0], [5, 0.3], [7, 1.0], [9, 2.1], [11, 3.3], [13, 3.6], [25, 3.6], [26, 0]]  # m/s and MW
technicians: {count: 16, cost: 80000}
resources:
  crew_boat: {count: 2, teams: 3, permanent: true, day_rate: 1750, max_wave: 1.5, shift: [7, 19], travel_time: 1 h}
  jack_up:
    {count: 1, mobilisation_time: 60 days, mobilisation_cost: 500000, charter: 21 days, day_rate: 120000,
     max_wave: 2, max_wind: 11}
  cable_ship:
    {count: 1, mobilisation_time: 30 days, mobilisation_cost: 550000, charter: 10 days, day_rate: 100000, max_wave: 2}
equipment:
  substation: {rate: 0.05, failure_cost: 250000, failure_duration: 48 h, resource: crew_boat, technicians: 4, stops: all}
  export_cable:  # each of the two carries half the farm
    {count: 2, rate: 0.02, failure_cost: 2500000, failure_duration: 20 days, resource: cable_ship, stops: 0.5,
     lead_time: 120 days, stock: 1, holding_cost: 40000}
  array_cable: {rate: 0.004, failure_cost: 350000, failure_duration: 32 h, resource: cable_ship, string: 5}
components:
  gearbox:
    {scale: 16 years, shape: 2.5, failure_cost: 450000, preventive_cost: 220000, prediction_sd: 0.12, age: 5 years,
     failure_duration: 52 h, preventive_duration: 40 h, resource: jack_up, technicians: 5,
     lead_time: 150 days, stock: 1, holding_cost: 20000}
  generator:
    {scale: 22 years, shape: 2.2, failure_cost: 220000, preventive_cost: 110000, prediction_sd: 0.15, age: 5 years,
     failure_duration: 40 h, preventive_duration: 30 h, resource: jack_up, technicians: 5,
     lead_time: 120 days, stock: 1, holding_cost: 10000}
  pitch_drive:
    {scale: 7 years, shape: 3, failure_cost: 30000, preventive_cost: 14000, monitored: false, age: 2 years,
     failure_duration: 18 h, preventive_duration: 9 h, resource: crew_boat, technicians: 3,
     lead_time: 30 days, stock: 2, holding_cost: 1500}
  minor_fault: {rate: 3, failure_cost: 1000, failure_duration: 6 h, resource: crew_boat, technicians: 2}
services:
  annual: {interval: 1 year, duration: 30 h, cost: 15000, resource: crew_boat, technicians: 3, season: [04-01, 09-30]}
