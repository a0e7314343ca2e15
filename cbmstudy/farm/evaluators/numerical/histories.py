"""The states in which a part can leave a visit, and what lies ahead of each.

A part's history is the age at which preventive work last passed it over, if ever, and how long it has been carried
since through visits for other parts' failures. Its true life follows the posterior given that pass, and given that
it has never called. Tables start with these two axes, and a new part is history (0, 0).
"""

import numpy as np
from scipy.sparse import coo_array

from cbmstudy.farm.evaluators.numerical.crew import Clock
from cbmstudy.farm.evaluators.numerical.interpolation import neighbours, place, read, read_each, shares, stretched
from cbmstudy.farm.evaluators.numerical.part import Curves, Part

TRACE = 1e-9  # keeps a history defined where it next to never happens

# Grid sizes at resolution 1.
_PASS_AGES = 16
_CARRIES = 32
_WEAR_AGES = 48


class Histories:
    def __init__(self, part: Part, clock: Clock, log_unwarned: np.ndarray | None, resolution: float) -> None:
        self.part, self.lattice, self.resolution = part, part.lattice, resolution
        lattice = part.lattice
        quiet = part.quiet(clock, log_unwarned)
        seen, self._waiting = part.inspected(clock, quiet)
        passed = part.passed + TRACE * part.works
        kept = part.prior @ (self._waiting * passed)
        service = (part.prior @ self._waiting).sum()

        # Nodes at a density of sqrt(kept) are close together among the young, and still reach into the tail.
        spacing = np.r_[0, np.cumsum(np.sqrt(kept))]
        levels = np.linspace(0, 0.99 * spacing[-1], round(_PASS_AGES * resolution))
        self.pass_ages = np.interp(levels, spacing, lattice.edges)
        commonness = np.interp(self.pass_ages, lattice.ages, np.sqrt(kept))
        #: Roughly how often each row occurs.
        self.row_weights = np.r_[1, commonness / commonness.sum() * kept.sum() / service]

        self.mean_service = service * lattice.step
        self.carries = stretched(lattice.longest_life, 2 * self.mean_service, round(_CARRIES * resolution))
        #: When the crew leaves.
        self.ages = np.r_[0, self.pass_ages + part.lead_time][:, None] + self.carries
        self._posteriors = np.vstack([part.prior, part.prior * read(passed, lattice.place(self.pass_ages)).T])
        self.curves = part.follow(self._posteriors, quiet, seen, self._waiting)

    def futures(self, edges: np.ndarray) -> tuple[Curves, np.ndarray]:
        """The curves in each bin of time after each history, given that history; and the chance of the history."""
        index = (self.ages[..., None] + edges) / self.lattice.step

        def still_to_come(curve: np.ndarray) -> np.ndarray:
            totals = np.pad(np.cumsum(curve[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
            return read_each(totals[:, None], index)

        ahead = Curves(*map(still_to_come, self.curves))
        reached = ahead.failures[..., 0] + ahead.warnings[..., 0]
        trace = TRACE * reached[:, :1] + 1e-200
        reached += trace
        binned = [-np.diff(totals) / reached[..., None] for totals in ahead]
        future = Curves(*binned[:3], *(totals * self.lattice.step / np.diff(edges) for totals in binned[3:]))
        future.failures[..., 0] += trace / reached  # a part too old to exist fails at once
        for table, curve in zip(future[3:], self.curves[3:], strict=True):
            table[0, 0, 0] = curve[0, 0]  # the first bin is the lead time, which a new part has not lived
        return future, reached

    def wear(self, times: np.ndarray, mixtures: np.ndarray) -> np.ndarray:
        """The chance of waiting at each point of the part's coarse grid: for each time, and each mixture of histories.

        `mixtures` weigh the chances of the histories themselves, not the chances given them.
        """
        part, lattice = self.part, self.lattice
        nodes = stretched(lattice.longest_life, part.coarse_lives.mean(), round(_WEAR_AGES * self.resolution))
        waiting = read(self._waiting, lattice.place(nodes)) * read(part.works, lattice.place(nodes))
        by_remainder = waiting[..., None] * shares(1 - nodes / part.lives[:, None], part.remainders)
        by_life = self._posteriors[..., None] * shares(part.lives, part.coarse_lives)
        wear_at_nodes = np.tensordot(by_life, by_remainder, axes=(1, 0))

        # Spread each history's age at each time over the two nodes around it.
        below, share = neighbours(place(self.ages[..., None] + times, nodes), len(nodes))
        row, carry, time = np.indices(below.shape)
        shape = (len(times), len(self.ages), len(nodes))
        target = np.ravel_multi_index((time, row, below), shape).ravel()
        source = np.ravel_multi_index((row, carry), self.ages.shape).ravel()
        entries = np.r_[1 - share.ravel(), share.ravel()], (np.r_[target, target + 1], np.r_[source, source])
        occupancy = coo_array(entries, shape=(np.prod(shape), self.ages.size)) @ mixtures.reshape(self.ages.size, -1)
        return np.tensordot(occupancy.reshape(*shape, -1), wear_at_nodes, axes=([1, 2], [0, 2]))
