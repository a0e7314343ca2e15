defaults:
  - _self_
  - override /optimizer@_global_.optimizer: exact

# Synthetic figures.
name: oil_change
change_cost: 4000  # dollars
wear_growth: 0.05  # dollars a day, for each day of the oil's age
interval: null
