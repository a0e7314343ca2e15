"""Further simulations of the answer: rivals, the budget and the effect of the inputs."""
