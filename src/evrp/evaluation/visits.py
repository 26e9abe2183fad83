"""What is known about plans before any scenario is drawn."""

import numpy as np

from evrp.evaluation.flat import struct
from evrp.evaluation.flat_plans import FlatPlans, Floats
from evrp.evaluation.ledger import CHECKS, ON_TIME
from evrp.kernel._visits import survey

NO_ROAD, BARRED, WRONG_TRIP, SHORT_BREAK = 1, 2, 4, 8
KINDS = "window", "soc", "soc", "break", "soc", "plug"
"""The kind of limit that each of a ledger's checks is. At a route's end, the first is duration."""

_ROUTE = struct(
    "departure_s too_early_s distance_m overload",
    "plan vehicle first last driven trips customers faults",
)
_VISIT = struct("distance_m closes_s break_s", "route origin site window charger limits faults")


class Visits:
    """Every stop and every route's end, numbered as in a ledger.

    Attributes
    ----------
    routes
        For each route: when it leaves, and by how much that is too early; its length; the sum of
        its squared overloads; its plan and vehicle type; its first visit and its end; whether it
        leaves home at all; and its numbers of trips, customers, and visits with a fault.
    rows
        For each visit: the length of the leg to it, its latest start and its break; its route;
        the site before, its own, its window, and that of its charger or -1; a bit for each of a
        ledger's checks that is a limit there; and the bits of its faults.
    loads
        ``[visit, dimension]``: what is on board on the leg to it.
    """

    def __init__(self, plans: FlatPlans) -> None:
        self.flat, self.plans = plans.flat, plans
        self.routes = np.zeros(len(plans.vehicle), _ROUTE)
        self.rows = np.zeros(len(plans.site) + len(plans.vehicle), _VISIT)
        self.loads = np.zeros((len(self.rows), self.flat.n_dimensions))
        survey(plans.packed, self.routes, self.rows, self.loads)

    def sum_routes_by_plan(self, values: Floats) -> Floats:
        """Add up one value for each route."""
        return np.bincount(self.routes["plan"], values, len(self.plans)).astype(np.float64)

    def sum_by_plan(self, values: Floats) -> Floats:
        """Add up one value for each visit."""
        by_route = np.bincount(self.rows["route"], values, len(self.routes))
        return self.sum_routes_by_plan(by_route.astype(np.float64))

    def is_limit(self, check: int) -> Floats:
        """Return 1 for each visit at which this one of a ledger's checks is a limit, else 0."""
        return (self.rows["limits"] >> check & 1).astype(np.float64)

    def targets(self) -> Floats:
        """Return each ``[visit, check]``'s target, or 0 where there is nothing that can fail."""
        target = self.flat.targets
        targets = np.tile([target[kind] for kind in KINDS], (len(self.rows), 1))
        targets[self.routes["last"], ON_TIME] = target["duration"]
        targets *= self.rows["limits"][:, None] >> np.arange(CHECKS) & 1
        return targets

    def prizes(self) -> Floats:
        """Return what each plan pays for the optional customers that it leaves out."""
        optional = self.flat.optional
        if not optional.size:
            return np.zeros(len(self.plans))
        left_out = np.ones((len(self.plans), len(self.flat.sites)), np.bool_)
        left_out[self.routes["plan"][self.rows["route"]], self.rows["site"]] = False
        prizes: Floats = (left_out[:, optional] * self.flat.sites["prize"][optional]).sum(axis=1)
        return prizes
