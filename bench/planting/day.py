"""A problem and its plan in the making, as plain dicts that the families change."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

import evrp

HOUR = 3600.0
START_S = 7.5 * HOUR
_KINDS = {"depot": evrp.Depot, "customer": evrp.Customer, "station": evrp.Station}
_SCENARIOS = 1000


@dataclass
class Tour:
    """A planted route. Its van and its stops hold the arguments of `VehicleType` and `Stop`."""

    van: dict
    stops: list[dict]
    departure_s: float = START_S


class Day:
    """Two or three routes that fan out from a depot, most of them with a charge on the way.

    A stop with a `charge_to_pct` is one that charges; `tighten` settles how much. Functions in
    `retimings` run once charges are settled, and those in `finishes` once times are.
    """

    def __init__(self, rng, margin):
        self.rng, self.margin = rng, margin
        self.places, self.vans, self.tours = {}, [], []
        self.retimings, self.finishes = [], []
        self.heights_m, self.closed_share = None, 0.0
        self.traffic = {"mean_mps": np.full(96, self.pick(11.0, 16.0)), "sd_mps": 0.0}
        self.costs = self.pick(
            {"per_m": 1e-3},
            {"per_m": 3e-4, "per_duration_s": 25 / HOUR, "per_bill": 1.0},
            {"per_m": 3e-4, "per_kwh": 0.3, "per_travel_s": 20 / HOUR, "per_charging_s": 10 / HOUR},
        )
        self.reliability = {"target": self.pick(0.8, 0.9, 0.95)}
        self.options = {}
        self.add("depot", 0j, opens_s=START_S)
        van, routes = self.add_van(), self.pick(2, 2, 3)
        for k in range(routes):
            self._add_tour(van, bearing=2 * np.pi * (k + rng.random() / 2) / routes)

    def _add_tour(self, van, bearing):
        count = self.rng.integers(3, 6)
        angles = bearing + np.sort(self.rng.uniform(0, 3.0, count))
        points = self.rng.uniform(4e3, 22e3, count) * np.exp(1j * angles)
        tour = Tour(van, [{"id": self.add_customer(point)} for point in points])
        self.tours.append(tour)
        if self.rng.random() < 0.8:
            k = count // 2 + self.rng.integers(2)
            station = self.add_station(self.near((points[k - 1] + points[min(k, count - 1)]) / 2))
            tour.stops.insert(k, {"id": station, "charge_to_pct": 100})

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def near(self, point, within_m=2e3):
        return point + complex(*self.rng.uniform(-within_m, within_m, 2))

    def add(self, kind, point, **fields):
        """Add a place at the point x + iy, and return its id."""
        name = f"{kind[0]}{len(self.of_kind(kind))}"
        spot = {"x_m": round(point.real), "y_m": round(point.imag)}
        self.places[name] = {"kind": kind, "id": name, **spot, **fields}
        return name

    def add_customer(self, point, **fields):
        order = {"demand_kg": int(self.rng.integers(20, 120)), "service_s": self.pick(300, 600)}
        return self.add("customer", point, **order | fields)

    def add_station(self, point, power_kw=None, **fields):
        usual = {
            "curve": evrp.ChargingCurve.from_power(power_kw or self.pick(22, 50, 50, 100)),
            "price_per_kwh": self.pick(0.2, 0.4, 0.7),
            "service_s": self.pick(0, 120),
        }
        return self.add("station", point, **usual | fields)

    def add_van(self, like=None, **fields):
        usual = {
            "depot": "d0",
            "battery_kwh": 100.0,
            "consumption": evrp.Consumption.from_rates(0.22, kwh_per_tonne_km=0.05, auxiliary_kw=1),
            "min_soc_pct": 10.0,
            "fixed_cost": 50.0,
        }
        self.vans.append((like or usual) | {"id": f"van{len(self.vans)}"} | fields)
        return self.vans[-1]

    def of_kind(self, kind):
        return [place for place in self.places.values() if place["kind"] == kind]

    def point(self, name):
        return complex(self.places[name]["x_m"], self.places[name]["y_m"])

    def served_by(self, tour):
        places = (self.places[stop["id"]] for stop in tour.stops)
        return [place for place in places if place["kind"] == "customer"]

    def trips(self, tour):
        """Return the customers of each of a route's trips."""
        trips = [[]]
        for place in (self.places[stop["id"]] for stop in tour.stops):
            if place["kind"] == "depot":
                trips.append([])
            elif place["kind"] == "customer":
                trips[-1].append(place)
        return trips

    def problem(self, name=""):
        places = [
            _KINDS[place["kind"]](**{key: value for key, value in place.items() if key != "kind"})
            for place in self.places.values()
        ]
        return evrp.Problem(
            name=name,
            places=places,
            vehicles=[evrp.VehicleType(**van) for van in self.vans],
            traffic=self._traffic(),
            roads=evrp.Roads(detour=1.25, climb_m=self._climbs(), forbidden=self._closed_roads()),
            costs=evrp.Costs(**self.costs),
            reliability=evrp.Reliability(**self.reliability),
            **self.options,
        )

    def plan(self):
        routes = [
            evrp.Route(
                [evrp.Stop(**stop) for stop in tour.stops],
                departure_s=tour.departure_s,
                vehicle=tour.van["id"],
            )
            for tour in self.tours
        ]
        served = {stop["id"] for tour in self.tours for stop in tour.stops}
        left_out = [each["id"] for each in self.of_kind("customer") if each["id"] not in served]
        return evrp.Plan(routes, unassigned=left_out)

    def replay(self):
        """Return each tour beside what happens on it."""
        seen = evrp.evaluate(self.problem(), self.plan(), scenarios=_SCENARIOS, threads=1)
        return list(zip(self.tours, seen.routes, strict=True))

    def deviations(self):
        """Return how many standard deviations the plan keeps from each limit."""
        limits = 4 if self.reliability.get("scope") == "route" else 1
        risk = (1 - self.reliability["target"]) / (3 * limits)
        return self.margin * NormalDist().inv_cdf(1 - risk)

    def late(self, spread):
        """Return the value of a `Spread` on a bad day."""
        return spread.mean + self.deviations() * spread.sd

    def _traffic(self):
        if (days := self.traffic.get("days")) is not None:
            return evrp.Traffic.from_days(self.traffic["mean_mps"] * days)
        return evrp.Traffic(**self.traffic)

    def _climbs(self):
        if self.heights_m is None:
            return None
        heights_m = self.heights_m(np.array([self.point(name) for name in self.places]))
        return heights_m - heights_m[:, None]

    def _closed_roads(self):
        if not self.closed_share:
            return None
        rows = {name: row for row, name in enumerate(self.places)}
        closed = np.random.default_rng(len(rows)).random((len(rows),) * 2) < self.closed_share
        np.fill_diagonal(closed, False)
        for tour in self.tours:
            end = tour.van.get("end") if tour.van.get("end") in rows else tour.van["depot"]
            path = [rows[name] for name in (tour.van["depot"], *(s["id"] for s in tour.stops), end)]
            closed[path[:-1], path[1:]] = False
        points = np.array([self.point(name) for name in rows])
        return closed & (points != points[:, None])
