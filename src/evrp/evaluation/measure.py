"""Runs one plan on a sample, in pieces that suit threads and keep memory small.

The pieces depend only on the plan and the sample, so the thread count changes no result.
"""

from dataclasses import replace

import numpy as np

from evrp.evaluation.backends import Backend
from evrp.evaluation.flat_plans import FlatPlans, Floats
from evrp.evaluation.ledger import QUANTITIES, Ledger
from evrp.evaluation.threads import in_threads, pieces
from evrp.kernel._sample import Sample

_LEGS_A_PIECE = 1 << 18
_SCENARIOS_A_PIECE = 1024
_MOST_PIECES = 64
_PERCENTILE_SCENARIOS = 2048
_LONGEST_TRACE = 1 << 21
_NO_SPREAD = np.array([1.0, 0.0, 1.0, 1.0])


class Measurement:
    """One plan, one sample, and the engine and threads to run them with."""

    def __init__(self, plan: FlatPlans, sample: Sample, engine: Backend, threads: int) -> None:
        self._plan, self._sample = plan, sample
        self._engine, self._threads = engine, threads
        self._visits = len(plan.site) + len(plan.vehicle)

    def ledger(self, pivots: Floats | None = None) -> Ledger:
        """Run every scenario."""
        count = self._sample.count
        parts = min(
            self._visits * count // _LEGS_A_PIECE, count // _SCENARIOS_A_PIECE, _MOST_PIECES
        )
        ledgers = in_threads(
            lambda scenarios: self._fill(self._plan, Ledger(self._plan, scenarios, pivots=pivots)),
            pieces(count, parts + parts % 2),
            self._threads,
        )
        total = next(ledgers)
        for ledger in ledgers:
            total.extend(ledger)
        return total

    def spreads(self) -> tuple[Ledger, Floats]:
        """Run every scenario, and return each ``[visit, quantity]``'s mean, sd, p05 and p95 too."""
        if self._sample.count == 1:
            ledger = self._fill(self._plan, Ledger(self._plan, range(1), traced=True))
            return ledger, ledger.trace * _NO_SPREAD
        p05, p95 = self._percentiles()
        pivots = (p05 + p95) / 2
        ledger = self.ledger(pivots)
        shift, square = np.moveaxis(ledger.moments, -1, 0) / self._sample.count
        sd = np.sqrt(np.maximum(square - shift**2, 0.0))
        return ledger, np.stack([pivots + shift, sd, p05, p95], axis=-1)

    def _percentiles(self) -> Floats:
        """Trace the first scenarios a few routes at a time: plugs delay no one."""
        routes = len(self._plan.vehicle)
        longest = int(np.diff(self._plan.first_stop).max(initial=0)) + 1
        width = min(self._sample.count, _PERCENTILE_SCENARIOS, _LONGEST_TRACE // longest)
        apart = replace(self._plan, first_route=np.arange(routes + 1))

        def percentiles(group: range) -> Floats:
            plans = apart if len(group) == routes else apart.take(group)
            trace = self._fill(plans, Ledger(plans, range(width), traced=True)).trace
            found = np.empty((2, len(trace), QUANTITIES))
            for row, rank in zip(found, (width // 20, width - 1 - width // 20), strict=True):
                trace.partition(rank)
                row[:] = trace[:, :, rank]
            return found

        groups = pieces(routes, 8 * self._visits * width // _LEGS_A_PIECE)
        return np.concatenate(list(in_threads(percentiles, groups, self._threads)), axis=1)

    def _fill(self, plans: FlatPlans, ledger: Ledger) -> Ledger:
        self._engine.run_plans(plans, self._sample, ledger)
        return ledger
