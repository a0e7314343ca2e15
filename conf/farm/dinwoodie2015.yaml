# The reference farm of Dinwoodie, Endrerud, Hofmann, Martin and Sperstad, Wind Engineering 39 (2015), as transcribed in
# NREL's WOMBAT repository. The teams and the travel time are our choices. Give real weather with farm.weather=PATH.
rules: operations
turbines: 80
currency: £
lead_time: 0
rated_power: 3
project: {life: 10 years}
weather: synthetic
power_curve:  # m/s and MW
  [[3, 0], [4, 0.075], [5, 0.187], [6, 0.348], [7, 0.574], [8, 0.875], [9, 1.257], [10, 1.688], [11, 2.118],
   [12, 2.514], [13, 2.817], [14, 2.958], [15, 2.994], [16, 2.999], [17, 3], [25, 3], [26, 0]]
technicians: {count: 20, cost: 80000}
resources:
  crew_boat: {count: 3, teams: 4, permanent: true, day_rate: 1750, max_wave: 1.5, shift: [7, 19], travel_time: 1.5 h}
  support_vessel: {count: 1, mobilisation_time: 21, charter: 28, day_rate: 9500, max_wave: 1.5, shift: [7, 19]}
  jack_up:
    {count: 1, mobilisation_time: 60, mobilisation_cost: 500000, charter: 28, day_rate: 150000, max_wave: 2, max_wind: 10}
components:
  manual_reset: {rate: 7.5, failure_cost: 0, failure_duration: 3 h, resource: crew_boat, technicians: 2}
  minor_repair: {rate: 3, failure_cost: 1000, failure_duration: 7.5 h, resource: crew_boat, technicians: 2}
  medium_repair: {rate: 0.275, failure_cost: 18500, failure_duration: 22 h, resource: crew_boat, technicians: 3}
  major_repair: {rate: 0.04, failure_cost: 73500, failure_duration: 26 h, resource: support_vessel, technicians: 4}
  major_replacement: {rate: 0.08, failure_cost: 334500, failure_duration: 52 h, resource: jack_up, technicians: 5}
services:
  annual: {interval: 1 year, duration: 60 h, cost: 18500, resource: crew_boat, technicians: 3}
