"""The event-driven engine: one farm, with the same rules for every policy.

`state` is what it holds, `events` the queue and `loop` its turning. `jobs` are ordered, `visits` bring resources,
`work` gets the jobs done and `ledger` books them. `view` is what a policy sees, and `asking` is when.
"""
