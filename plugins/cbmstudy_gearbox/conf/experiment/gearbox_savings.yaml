# @package _global_
# Tables 3 to 5 of Abouel-Seoud and Khalil (2013), with the printed scales and with those that their results imply.
defaults:
  - override /model: gearbox
  - _self_

sweep:
  metrics:
    - paper.value
    - paper.value_at_lifetime
    - paper.value_saving
    - paper.time_saving
    - paper.total_saving
    - paper.change_from_healthy

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.scale_reading: printed,implied
      model.objective: cost,availability,combined
      model.case: healthy_20,gear_crack_20,gear_spalling_20,gear_breakage_20,carrier_crack_20,bearing_crack_20,healthy_40,gear_crack_40,gear_spalling_40,gear_breakage_40,carrier_crack_40,bearing_crack_40
