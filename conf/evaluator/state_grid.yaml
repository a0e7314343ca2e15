# The scheme of Zuo (2024), section 3.5. To plan a real farm, use simulation or numerical.
name: state_grid
intervals: 20  # K, the number of states of a part
iterations: 80  # inspections, one interval apart, from an all-new farm
typical_life: null  # the K intervals together; 10,800 days if null
