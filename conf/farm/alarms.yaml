# A synthetic onshore farm of 30 turbines, ten years old, with alarms and inspections but no predictions of life.
# Every figure is illustrative: none is measured.
rules: operations
turbines: 30
currency: €
visit_cost: 800  # sending technicians to a turbine
rated_power: 2.3  # MW
capacity_factor: 0.32
energy_price: 70  # for each MWh
project: {life: 15 years, discount_rate: 0.06}
resources:
  crane: {mobilisation_time: 3 weeks, mobilisation_cost: 70000, day_rate: 8000}
  rope_team: {mobilisation_time: 2 weeks, mobilisation_cost: 4000}
components:
  gearbox:
    {scale: 14 years, shape: 2.5, age: 10 years, failure_cost: 330000, preventive_cost: 140000, lead_time: 60 days,
     failure_duration: 6 days, preventive_duration: 3 days, resource: crane,
     damage: {yellow: {lasts: 120 days, repair: {cost: 20000, lead_time: 14 days, duration: 2 days}},
              red: {lasts: 90 days}}}
  generator:
    {scale: 17 years, shape: 2, age: 10 years, failure_cost: 130000, preventive_cost: 60000, lead_time: 45 days,
     failure_duration: 4 days, preventive_duration: 2 days, resource: crane,
     damage: {yellow: {lasts: 150 days, repair: {cost: 12000, lead_time: 10 days, duration: 1 day}},
              red: {lasts: 60 days}}}
  blade:
    {count: 3, scale: 40 years, shape: 2.5, age: 10 years, failure_cost: 220000, preventive_cost: 170000,
     lead_time: 120 days, failure_duration: 5 days, preventive_duration: 3 days, resource: crane,
     damage: {category_3: {lasts: 2 years, repair: {cost: 9000, duration: 2 days, resource: rope_team}},
              category_4: {lasts: 1 year, repair: {cost: 30000, duration: 5 days, resource: rope_team}},
              category_5: {lasts: 4 months}}}
  converter: {rate: 0.15, failure_cost: 22000, lead_time: 5 days, failure_duration: 16 h}
detection:
  vibration:
    {finds: {gearbox: [0.6, 0.85], generator: [0.7, 0.9]}, yearly_cost: 1500, false_alarms: 0.2, follow_up_cost: 2000}
  drone: {interval: 1 year, cost: 600, finds: {blade: [0.7, 0.9, 0.98]}}
