# A synthetic farm with no project, and with its weather and power curve in files.
rules: operations
turbines: 8
currency: €
inspection_interval: 10 days
inspection_cost: 40
turbine_cost: 2000
visit_cost: 800
error_persistence: 0.5
energy_price: 70
weather: coast_weather.csv
power_curve: coast_curve.csv
technicians: {count: 6, cost: 60000}
resources:
  barge: {count: 1, mobilisation_time: 3 weeks, mobilisation_cost: 80000, charter: 10 days, day_rate: 15000, wait: 5 days,
          max_wind: 10, max_wave: 1.5, shift: [6, 20], travel_time: 2 h}
components:
  gearbox: {scale: 9 years, shape: 2.5, failure_cost: 300000, preventive_cost: 130000, prediction_sd: 0.12,
            early_prediction_sd: 0.3, lead_time: 90, failure_duration: 3, preventive_duration: 2, resource: barge,
            technicians: 4, stock: 1, holding_cost: 8000}
  generator: {scale: 12 years, shape: 2, failure_cost: 120000, preventive_cost: 50000, prediction_sd: 0.15, lead_time: 45,
              failure_duration: 2, preventive_duration: 1, resource: barge, technicians: 3}
  yaw_drive: {scale: 5 years, shape: 1, failure_cost: 6000, monitored: false, repair: minimal, failure_duration: 8 h}
  converter: {rate: 0.2, failure_cost: 20000, lead_time: 5, failure_duration: 12 h, technicians: 2}
services:
  annual: {interval: 1 year, duration: 20 h, cost: 5000, technicians: 2}
