name: part_threshold
limit: null
