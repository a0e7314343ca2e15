# Condition features from the continuous wavelet transform of vibration signals.
name: vibration
data: null  # a CSV, WAV or MAT file, or a folder or pattern of them; null is a synthetic example
recordings: null  # instead: a table of file, unit, age and status, to make histories for model=prognostics
baseline: null  # a healthy signal to compare with
channel: null  # a name, part of one, or a number from 1; null is the first
sample_rate: null  # Hz, where the file does not state it

wavelet: morl  # any continuous wavelet of PyWavelets
band: null  # [LOW, HIGH] in Hz; null is 0.0125 to 0.4 times the sampling rate
scales: 24
segment: 1.0  # seconds
alarm_ratio: 2.0  # a feature this many times the baseline's marks a fault
