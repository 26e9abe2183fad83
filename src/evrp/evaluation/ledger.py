"""The raw record that a back end keeps while it runs plans on scenarios."""

from __future__ import annotations

import numpy as np

from evrp.evaluation.flat_plans import FlatPlans, Floats

ARRIVAL_S, START_S, LEAVE_S, ARRIVAL_SOC_PCT, LEAVE_SOC_PCT = range(QUANTITIES := 5)
ON_TIME, ARRIVAL_SOC, LEAVING_SOC, BREAK, NOT_FLAT, PLUG = range(CHECKS := 6)
FAILED, BELOW_RESERVE, FLAT = range(EVENTS := 3)
ROUTE_TOTALS, STOP_TOTALS = 7, 4

_SUMS = "held", "route_events", "day_events", "crowding", "route_totals", "stop_totals", "moments"


class Ledger:
    """Counts and sums over a range of scenarios. `_ledger.pxd` mirrors the arrays.

    A visit is a stop or a route's end, numbered through all the routes. Nothing is entered for a
    vehicle that stays at home.

    Attributes
    ----------
    held
        ``[visit, check]``: in how many scenarios each limit held, and the battery was not flat.
    route_events, day_events
        ``[route, event]`` and ``[plan, event]``: in how many any limit failed, any battery fell
        below its reserve, and any ran flat.
    cost
        ``[plan, scenario]``, without prizes.
    crowding
        For each plan, the sum of the squares of how many plugs too few a vehicle found.
    route_totals
        For each route, summed over the scenarios: its travel time, energy, charging time, bill,
        duration, overtime, and where balance is priced the square of the time worked.
    stop_totals
        For each visit, summed likewise: the time on the plug, when that was taken, the wait for
        other people's cars, and when the break started.
    trace
        ``[visit, quantity, scenario]``; empty unless `traced`.
    moments
        ``[visit, quantity, 2]``: the sums of each quantity's distance from its pivot, and of the
        square of that; empty without `pivots`.
    """

    def __init__(
        self,
        plans: FlatPlans,
        scenarios: range,
        *,
        traced: bool = False,
        pivots: Floats | None = None,
    ) -> None:
        count, routes = len(plans), len(plans.vehicle)
        visits = len(plans.site) + routes
        self.scenarios = scenarios
        self.held = np.zeros((visits, CHECKS), np.intc)
        self.route_events = np.zeros((routes, EVENTS), np.intc)
        self.day_events = np.zeros((count, EVENTS), np.intc)
        self.cost = np.zeros((count, len(scenarios)))
        self.crowding = np.zeros(count)
        self.route_totals = np.zeros((routes, ROUTE_TOTALS))
        self.stop_totals = np.zeros((visits, STOP_TOTALS))
        self.trace = np.zeros((visits if traced else 0, QUANTITIES, len(scenarios)))
        self.pivots = pivots
        self.moments = np.zeros((0 if pivots is None else visits, QUANTITIES, 2))

    def extend(self, later: Ledger) -> None:
        """Add the ledger of the scenarios that come next. Traces are not kept."""
        self.scenarios = range(self.scenarios.start, later.scenarios.stop)
        self.cost = np.hstack([self.cost, later.cost])
        for name in _SUMS:
            getattr(self, name)[...] += getattr(later, name)

    def route_shares(self) -> Floats:
        """Return the share of scenarios in which all the limits of each route held."""
        return (len(self.scenarios) - self.route_events[:, FAILED]) / len(self.scenarios)
