# @package _global_
farm:
  resources:
    crew_boat: {max_wave: null}
    support_vessel: {max_wave: null}
    jack_up: {max_wave: null, max_wind: null}
