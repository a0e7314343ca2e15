name: age
age: null  # each part is replaced when it reaches this age; searched if null
per_component: false  # search an age for each component; policy.ages.NAME holds one
window: 0  # parts this near their age join a visit that is made anyway; searched if null
