"""Replays a plan on days of its own, with code and draws that share nothing with the package.

It reads only the fields of the problem and the plan. It covers what `days.py` makes: flat roads
between x and y, one speed profile, consumption by rates, and charging up to a level.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

import evrp

_TOLERANCE = 1e-6


class Replay(NamedTuple):
    """For each limit, by kind, route and stop, on which days it held; and each day's figures."""

    held: dict[tuple[str, int, int], np.ndarray]
    cost: np.ndarray
    duration_s: np.ndarray
    ran_flat: np.ndarray

    @property
    def tightest(self):
        """The share of days on which the tightest limit held."""
        return min((days.mean() for days in self.held.values()), default=1.0)

    @property
    def faulty(self):
        """The share of days on which any limit failed."""
        return 1 - np.all(list(self.held.values()), axis=0).mean()


def replay(problem, plan, days, seed=0):
    world = _World(problem, days, np.random.default_rng(seed))
    vans = [_Van(world, r, route) for r, route in enumerate(plan.routes) if route.stops]
    for van in vans:
        van.drive_route()
    world.judge_plugs()
    return Replay(
        world.held,
        sum(van.cost for van in vans),
        sum(van.clock_s - van.departure_s for van in vans),
        np.any([van.ran_flat for van in vans], axis=0),
    )


class _World:
    def __init__(self, problem, days, rng):
        self.problem, self.days, self.rng = problem, days, rng
        self.slowness, self.weather = rng.standard_normal((2, days))
        self.held, self.on_plugs = {}, defaultdict(list)

    def draw(self, common, correlation):
        own = self.rng.standard_normal(self.days)
        return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own

    def factor(self, spread_pct, z):
        variance = np.log(1 + (spread_pct / 100) ** 2)
        return np.exp(np.sqrt(variance) * z - variance / 2)

    def speed_mps(self, clock_s):
        traffic = self.problem.traffic
        times_s = np.linspace(0, 86_400, traffic.mean_mps.shape[1], endpoint=False)
        mean, sd = (
            np.interp(clock_s, times_s, table[0], period=86_400)
            for table in (traffic.mean_mps, traffic.sd_mps)
        )
        z = self.draw(self.slowness, traffic.correlation)
        return np.maximum(mean + sd * z, traffic.min_speed_mps)

    def charger(self, place):
        if isinstance(place, evrp.Customer):
            return self.problem.place(place.charger)
        if isinstance(place, evrp.Station):
            return place
        return next(s for s in self.problem.stations if (s.x_m, s.y_m) == (place.x_m, place.y_m))

    def judge_plugs(self):
        for name, stays in self.on_plugs.items():
            plugs = self.problem.place(name).plugs or np.inf
            for key, from_s, _ in stays:
                ahead = sum(
                    ((began_s < from_s) | ((began_s == from_s) & (other < key)))
                    & (until_s > from_s + _TOLERANCE)
                    for other, began_s, until_s in stays
                )
                self.held["plug", *key] = ahead < plugs


class _Van:
    def __init__(self, world, number, route):
        self.world, self.problem, self.number, self.route = world, world.problem, number, route
        self.type = van = next(v for v in self.problem.vehicles if route.vehicle in (None, v.id))
        self.home = self.here = self.problem.place(van.depot or self.problem.depots[0].id)
        self.places = [self.problem.place(stop.id) for stop in route.stops]
        self.departure_s = route.departure_s
        self.clock_s = np.full(world.days, self.departure_s)
        self.soc_pct = np.full(world.days, van.start_soc_pct or van.max_soc_pct)
        z = world.draw(world.weather, self.problem.energy_correlation)
        self.energy_factor = world.factor(self.problem.energy_spread_pct, z)
        self.cost, self.driven_s, self.rested, self.ran_flat = van.fixed_cost, 0.0, False, False
        assert self.load(0) <= self.departure_s + _TOLERANCE

    def judge(self, kind, k, value, most):
        key = kind, self.number, k
        self.world.held[key] = self.world.held.get(key, True) & (value <= most + _TOLERANCE)

    def load(self, first):
        """Take on the orders of the trip that begins at a stop, and return when they are ready."""
        trip = []
        for place in self.places[first:]:
            if isinstance(place, evrp.Depot):
                break
            trip += [place] * isinstance(place, evrp.Customer)
        self.load_kg = sum(order.demand_kg for order in trip)
        assert self.load_kg <= self.type.payload_kg
        assert sum(order.volume_m3 for order in trip) <= self.type.volume_m3 + _TOLERANCE
        return max((order.release_s for order in trip), default=0.0)

    def drive_route(self):
        van, costs, last = self.type, self.problem.costs, len(self.places)
        for k, (stop, place) in enumerate(zip(self.route.stops, self.places, strict=True)):
            self.drive(k, place)
            self.stay(k, stop, place)
        end = self.here if van.end == "last" else self.problem.place(van.end or self.home.id)
        self.drive(last, end)
        closes_s = np.inf if van.end == "last" else end.closes_s
        due_s = min(closes_s, van.shift_end_s, self.departure_s + van.max_duration_s)
        self.judge("duration", last, self.clock_s, due_s)
        self.judge("break", last, self.driven_s + 0 * self.clock_s, van.max_driving_s)
        if van.break_s and not self.rested:
            self.judge("break", last, self.clock_s, van.break_latest_s)
        duration_s = self.clock_s - self.departure_s
        overtime_s = np.maximum(duration_s - van.overtime_after_s, 0)
        self.cost += costs.per_duration_s * duration_s + van.overtime_per_s * overtime_s

    def drive(self, k, place):
        van, use, costs = self.type, self.type.consumption, self.problem.costs
        metres = np.hypot(place.x_m - self.here.x_m, place.y_m - self.here.y_m)
        metres *= self.problem.roads.detour
        time_s = metres / self.world.speed_mps(self.clock_s)
        kwh = metres * (use.kwh_per_m + use.kwh_per_kg_m * self.load_kg)
        kwh = (kwh + use.auxiliary_kw * time_s / 3600) * self.energy_factor
        self.here, self.clock_s, self.driven_s = (
            place,
            self.clock_s + time_s,
            self.driven_s + time_s,
        )
        self.soc_pct = self.soc_pct - 100 * kwh / van.battery_kwh
        self.cost += costs.per_m * metres + costs.per_kwh * kwh + costs.per_travel_s * time_s
        self.ran_flat |= self.soc_pct < 0
        self.judge("soc", k, van.min_soc_pct, self.soc_pct)

    def stay(self, k, stop, place):
        windows = [(place.opens_s, place.closes_s), *getattr(place, "other_windows", ())]
        window = windows[(stop.window or 1) - 1]
        start_s = np.maximum(self.clock_s, window[0])
        work_s, ready_s = self.work(k, place)
        charged_s = start_s if stop.charge_to_pct is None else self.charge(k, stop, place, start_s)
        rested_s = start_s
        if stop.break_s:
            start_s, rested_s = self.rest(k, stop, place, window, work_s)
        self.judge("window", k, start_s, window[1])
        done_s = np.maximum(np.maximum(start_s + work_s, charged_s), rested_s)
        self.clock_s = np.maximum(done_s, max(ready_s, stop.leave_after_s or 0))

    def work(self, k, place):
        """Serve or reload. Returns how long that takes, and when the next goods are ready."""
        if isinstance(place, evrp.Depot):
            return self.type.reload_s, self.load(k + 1)
        if isinstance(place, evrp.Station):
            return place.service_s, 0
        self.load_kg += place.pickup_kg - place.demand_kg
        assert self.load_kg <= self.type.payload_kg
        z = self.world.rng.standard_normal(self.world.days)
        return place.service_s * self.world.factor(self.problem.service_spread_pct, z), 0

    def charge(self, k, stop, place, start_s):
        """Charge, and return when that is over."""
        station, rng, days = self.world.charger(place), self.world.rng, self.world.days
        curve, costs = station.curve, self.problem.costs
        busy = rng.random(days) < station.busy_probability
        from_s = start_s + busy * rng.exponential(station.busy_wait_s, days)
        from_s += station.service_s if station is place else 0
        before, self.soc_pct = self.soc_pct, np.maximum(self.soc_pct, stop.charge_to_pct)
        from_empty_s = np.interp([before, self.soc_pct], curve.soc_pct, curve.time_s)
        time_s = (from_empty_s[1] - from_empty_s[0]) * self.type.battery_kwh / curve.battery_kwh
        bill = station.price_per_kwh * (self.soc_pct - before) / 100 * self.type.battery_kwh
        self.cost += costs.per_bill * bill + costs.per_charging_s * time_s
        self.world.on_plugs[station.id].append(((self.number, k), from_s, from_s + time_s))
        return from_s + time_s

    def rest(self, k, stop, place, window, work_s):
        """Take the break, and return when the work starts and when the break is over."""
        van = self.type
        earliest_s, latest_s = van.break_earliest_s, van.break_latest_s
        if self.rested:
            earliest_s, latest_s = 0, np.inf
        start_s, break_s = np.maximum(self.clock_s, window[0]), np.maximum(self.clock_s, earliest_s)
        if not isinstance(place, evrp.Station):
            expected_s = van.reload_s if isinstance(place, evrp.Depot) else place.service_s
            pressing = (earliest_s <= start_s) | (start_s + expected_s > latest_s)
            first = pressing & (break_s + stop.break_s <= window[1])
            break_s = np.where(first, break_s, np.maximum(start_s + work_s, earliest_s))
            start_s = np.where(first, np.maximum(window[0], break_s + stop.break_s), start_s)
        self.judge("break", k, break_s, latest_s)
        self.judge("break", k, self.driven_s + 0 * break_s, van.max_driving_s)
        self.driven_s, self.rested = 0.0, True
        return start_s, break_s + stop.break_s
