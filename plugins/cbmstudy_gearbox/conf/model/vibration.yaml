# Condition features from the continuous wavelet transform of vibration signals, and the time to an alarm level.
name: vibration
data: null  # a CSV, WAV or MAT file, or a folder or pattern of them; null is a synthetic example
recordings: null  # instead: a table of file, unit, and date or age; with a status, it makes histories for model=prognostics
trend: null  # instead: a table of RMS values, with turbine, and date or age
baseline: null  # a healthy signal to compare with
channel: null  # a name, part of one, or a number from 1; null is the first
sample_rate: null  # Hz, where the file does not state it

wavelet: morl  # any continuous wavelet of PyWavelets
band: null  # [LOW, HIGH] in Hz; null is 0.0125 to 0.4 times the sampling rate
scales: 24
segment: 1.0  # seconds
alarm_ratio: 2.0  # a feature this many times the baseline's marks a fault

alarm_level: null  # the RMS that ends a life; null is alarm_ratio times the baseline's, or the first readings'
installed: null  # with dates: when the parts were new
component: gearbox  # as the farm names it, where the readings name none
