name: mean_of_three
share: null  # of the predicted life at which a part is replaced; searched if null
