"""A probe into the compiled search, and plain passes along a route to hold it against."""

import math
from itertools import pairwise

import numpy as np
from solver_cases import customer, day, van

from evrp.evaluation.flat import Flat
from evrp.evaluation.kernel import core
from evrp.evaluation.scenarios import mean_traffic
from evrp.search._engine import Probe
from evrp.search.data import SearchData
from evrp.search.task import Policy, Relaxation, SafetyFactors, Task
from evrp.search.tours import Tour

HOUR = 3600
SPEED_MPS = 10
DEVIATIONS = 1.645


class Probed:
    """A problem whose routes are given as lists of ids, for the first vehicle type by default."""

    def __init__(self, problem, *, soft=False):
        self.problem, self.data = problem, SearchData(Flat(problem))
        safety = SafetyFactors(*[DEVIATIONS] * 5)
        relaxation = Relaxation.SOFT if soft else Relaxation.HARD
        self.policy = Policy(mean_traffic(problem), safety, relaxation=relaxation, leg_cost=10)

    def sites(self, ids):
        return tuple(map(self.problem.position, ids))

    def ids(self, sites):
        return [self.problem.places[site].id for site in sites]

    def stops_of(self, route):
        return self.ids(visit["site"] for visit in route["visits"][1:-1])

    def holding(self, *routes, absent=(), vehicles=None, seed=0):
        """Return a probe whose plan has these routes."""
        vehicles = vehicles or [0] * len(routes)
        tours = [Tour(k, self.sites(ids)) for k, ids in zip(vehicles, routes, strict=True)]
        spare = self.data.flat.vehicles["count"].tolist()
        task = Task(
            policy=self.policy, seed=seed, tours=tours, absent=self.sites(absent), spare=spare
        )
        halt, sample = np.zeros(1, np.uint8), self.policy.sample
        probe = Probe(self.data.packed_data, task, sample, core.route_runner(), halt, len(tours))
        probe.hold(task)
        return probe

    def price(self, ids, tier="priced", *, vehicle=0, departure_s=-math.inf):
        return self.holding().price(Tour(vehicle, self.sites(ids), departure_s), tier)

    def options(self, route, request):
        """Return the places that screening finds for some customers on one route."""
        return self.holding(route, absent=request).screen(self.sites(request))


def windowed_day(seed, count=6, width_h=3, **rules):
    """Customers c0, c1 and so on, whose windows open in about that order."""
    rng = np.random.default_rng(seed)
    opens_s = 8 * HOUR + np.sort(rng.uniform(0, 6 * HOUR, count)) + rng.normal(0, 1200, count)
    customers = [
        customer(
            f"c{k}",
            *rng.uniform(-12, 12, 2),
            opens_s=opens_s[k],
            closes_s=opens_s[k] + rng.uniform(0.2, width_h) * HOUR,
            service_s=rng.uniform(0, 1200),
        )
        for k in range(count)
    ]
    vans = [van(battery_kwh=None, consumption=None, shift_start_s=7 * HOUR, **rules)]
    return day(*customers, vehicles=vans)


def names(problem):
    return [each.id for each in problem.customers]


def legs_s(problem, ids):
    places = map(problem.place, ["depot", *ids, "depot"])
    return [math.dist((a.x_m, a.y_m), (b.x_m, b.y_m)) / SPEED_MPS for a, b in pairwise(places)]


def tasks_of(problem, ids):
    """Return each stop as its leg, its window and its length, and last the way home."""
    *legs, home_s = legs_s(problem, ids)
    stops = map(problem.place, ids)
    tasks = [(s, c.opens_s, c.closes_s, c.service_s) for s, c in zip(legs, stops, strict=True)]
    return [*tasks, (home_s, 0, math.inf, 0)]


def drive(tasks, clock_s):
    """Return when some tasks end, and the time warp that keeping their windows takes."""
    warp_s = 0
    for leg_s, opens_s, closes_s, length_s in tasks:
        start_s = max(clock_s + leg_s, opens_s)
        warp_s += max(start_s - closes_s, 0)
        clock_s = min(start_s, closes_s) + length_s
    return clock_s, warp_s


def shortest_s(tasks, earliest_s):
    """Return the least duration that keeps the windows, by bisection on the departure."""
    if drive(tasks, earliest_s)[1] > 0:
        return math.inf
    low, high = earliest_s, 48 * HOUR
    while high - low > 1e-6:
        middle = (low + high) / 2
        low, high = (low, middle) if drive(tasks, middle)[1] > 0 else (middle, high)
    return drive(tasks, low)[0] - low
