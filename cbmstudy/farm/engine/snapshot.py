"""One moment of a real farm in the engine, so that a work order comes from the policy's own code.

The caller clears the state, writes the parts and the open jobs into it, and asks. No event is ever handled.
"""

import numpy as np

from cbmstudy.farm.engine import asking, failures, jobs
from cbmstudy.farm.engine.pointers import pointer_to
from cbmstudy.farm.engine.start import start
from cbmstudy.farm.engine.state import Simulation
from cbmstudy.farm.jit import cached


@cached
def clear(simulation: Simulation) -> None:
    """No job is open, the stock is full, and the policy's memory is empty."""
    sim = pointer_to(simulation)
    start(sim, np.uint64(0), sim.run.hour)


@cached
def ask(simulation: Simulation, failed: np.ndarray, dates: np.ndarray) -> None:
    """Take over the jobs in `sim.placed`, report the `failed` by job number, and ask about every turbine.

    `dates` gets the time of each job's visit.
    """
    sim = pointer_to(simulation)
    jobs.send_orders(sim)
    for index in range(len(failed)):
        job = sim.jobs[failed[index]]
        if sim.run.paper:
            failures.report_failure(sim, job)
        else:
            sim.parts[job.turbine, job.column].fails_at = sim.run.now
            failures.fail(sim, job.turbine, job.column)
    for turbine in range(sim.run.turbines):
        asking.insist(sim, turbine)
    if sim.run.asked:
        asking.decide(sim)
    jobs.send_orders(sim)
    for number in range(len(sim.jobs)):
        dates[number] = jobs.date_of(sim, sim.jobs[number])
