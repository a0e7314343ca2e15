"""The event-driven engine: one farm, with the same rules for every policy.

`state` is what it holds, `events` the queue and `loop` its turning. `failures` and `damage` happen to parts, and
`outages` to turbines. `jobs` are ordered, `stock` has their parts, `visits` bring resources, `teams` go out, `work`
gets the jobs done and `ledger` books them. `view` is what a policy sees, and `asking` is when.
"""
