name: age
age: null  # each part is replaced when it reaches this age; searched if null
