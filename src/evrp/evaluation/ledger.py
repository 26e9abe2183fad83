"""The raw record that a back end keeps while it runs plans on scenarios."""

from __future__ import annotations

import numpy as np

from evrp.evaluation.flat_plans import FlatPlans, Floats

ARRIVAL_S, START_S, LEAVE_S, ARRIVAL_SOC_PCT, LEAVE_SOC_PCT = range(QUANTITIES := 5)
ON_TIME, ARRIVAL_SOC, LEAVING_SOC, PLUG = range(LIMITS := 4)
TRAVEL_S, ENERGY_KWH, CHARGING_S, BILL, DURATION_S = range(TOTALS := 5)


class Ledger:
    """Counts and sums over a range of scenarios. `_books.pxd` mirrors the arrays.

    A visit is a stop or a route's return to its depot, numbered through all the routes. Nothing
    is entered for the return of a vehicle that stays at home.

    Attributes
    ----------
    held
        ``[visit, limit]``: in how many scenarios each limit held.
    route_held, day_held
        The same for all the limits of each route, and of each plan.
    cost
        ``[plan, scenario]``, without prizes.
    crowding
        For each plan, the sum of the squares of how many plugs too few a vehicle found.
    totals
        ``[route, total]``, summed over the scenarios.
    charging_s
        For each visit, the time on the plug, summed likewise.
    trace
        ``[visit, quantity, scenario]``; empty unless `traced`.
    moments
        ``[visit, quantity, 2]``: the sums of each quantity's distance from its pivot, and of the
        square of that; empty without `pivots`.
    """

    def __init__(
        self,
        trips: FlatPlans,
        scenarios: range,
        *,
        traced: bool = False,
        pivots: Floats | None = None,
    ) -> None:
        plans, routes = len(trips), len(trips.vehicle)
        visits = len(trips.site) + routes
        self.scenarios = scenarios
        self.held = np.zeros((visits, LIMITS), np.intc)
        self.route_held = np.zeros(routes, np.intc)
        self.day_held = np.zeros(plans, np.intc)
        self.cost = np.zeros((plans, len(scenarios)))
        self.crowding = np.zeros(plans)
        self.totals = np.zeros((routes, TOTALS))
        self.charging_s = np.zeros(visits)
        self.trace = np.zeros((visits if traced else 0, QUANTITIES, len(scenarios)))
        self.pivots = pivots
        self.moments = np.zeros((0 if pivots is None else visits, QUANTITIES, 2))

    def extend(self, later: Ledger) -> None:
        """Add the ledger of the scenarios that come next. Traces are not kept."""
        self.scenarios = range(self.scenarios.start, later.scenarios.stop)
        self.cost = np.hstack([self.cost, later.cost])
        for name in "held", "route_held", "day_held", "crowding", "totals", "charging_s", "moments":
            getattr(self, name)[...] += getattr(later, name)
