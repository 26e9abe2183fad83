"""What is known about plans before any scenario is drawn."""

from typing import NamedTuple, get_type_hints

import numpy as np

from evrp.evaluation.flat_plans import FlatPlans, Floats
from evrp.evaluation.ledger import CHECKS, ON_TIME
from evrp.kernel._visits import survey

NO_ROAD, BARRED, WRONG_TRIP, SHORT_BREAK = 1, 2, 4, 8
KINDS = "window", "soc", "soc", "break", "soc", "plug"
"""The kind of limit that each of a ledger's checks is. At a route's end, the first is duration."""
_IS_LIMIT = np.arange(1 << CHECKS)[:, None] >> np.arange(CHECKS) & 1


class RouteFacts(NamedTuple):
    """A row of `Visits.routes`. `_visits.pyx` mirrors it."""

    departure_s: float
    too_early_s: float
    distance_m: float
    overload: float  # the sum of its squares in each dimension
    plan: int
    vehicle: int
    first: int  # its first visit
    last: int  # the visit that is its end
    driven: int  # whether it leaves home at all
    trips: int
    customers: int
    faults: int  # how many of its visits have any


class VisitFacts(NamedTuple):
    """A row of `Visits.rows`. `_visits.pyx` mirrors it."""

    distance_m: float  # of the leg that leads here
    closes_s: float
    break_s: float
    route: int
    origin: int  # the site before
    site: int
    window: int
    charger: int  # the site at which it charges, or -1
    limits: int  # a bit for each of a ledger's checks that is a limit here
    faults: int  # the bits above


_ROUTE, _VISIT = (
    np.dtype([(name, {float: "f8", int: "i4"}[kind]) for name, kind in row.items()], align=True)
    for row in (get_type_hints(RouteFacts), get_type_hints(VisitFacts))
)


class Visits:
    """Every stop and every route's end, numbered as in a ledger.

    Attributes
    ----------
    routes, rows
        The facts of each route and of each visit, as structured arrays.
    loads
        ``[visit, dimension]``: what is on board on the leg to each visit.
    """

    def __init__(self, plans: FlatPlans) -> None:
        self.flat, self.plans = plans.flat, plans
        self.routes = np.zeros(len(plans.vehicle), _ROUTE)
        self.rows = np.zeros(len(plans.site) + len(plans.vehicle), _VISIT)
        self.loads = np.zeros((len(self.rows), self.flat.n_dimensions))
        survey(plans.packed, self.routes, self.rows, self.loads)

    def route_facts(self) -> list[RouteFacts]:
        """Return `routes` as Python values."""
        return list(map(RouteFacts._make, self.routes.tolist()))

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
        target, last = self.flat.targets, self.routes["last"]
        by_bits = _IS_LIMIT * [target[kind] for kind in KINDS]
        targets: Floats = by_bits.take(self.rows["limits"], axis=0)
        targets[last, ON_TIME] = target["duration"] * (targets[last, ON_TIME] > 0)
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
