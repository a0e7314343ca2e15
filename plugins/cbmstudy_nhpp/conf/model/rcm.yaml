# The critical items: Pareto classes, FMEA ranks and constant-rate reliability. Times are in hours.
name: rcm
data: null  # an event log, work orders or a summary; with no input at all, Tables 2 and 4 of Condori Yucra et al.
worksheet: null  # an FMEA worksheet
rates: {}  # failures per hour, by item, in place of those from the data

start: null  # the date or age at which observation began
end: null
windows: {}  # for a system that was not observed throughout, such as T3: [2016-01-01, 2019-12-31]
systems: null  # the size of the fleet, if some systems are not in the log
exposure: null  # system-hours behind the failures, where the data do not tell
merge_overlaps: false  # count overlapping stops of an item once

critical_by: null  # class A by downtime, failures or either; null is downtime where it is known
class_a: 0.8  # cumulative shares
class_b: 0.95
horizon: 8760
confidence: 0.95
