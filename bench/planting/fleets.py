"""Families of fleets, stations, roads and rush hours."""

import numpy as np

import evrp
from planting.day import HOUR, START_S

_QUARTERS = np.arange(96) / 4
_DECOYS = 40


def plain(day):
    """Only windows, payloads, batteries and shifts."""


def mixed_fleet(day):
    """A type for each route, and a dear one that charges slowly, listed in any order."""
    for tour in day.tours[1:]:
        use = evrp.Consumption.from_rates(day.rng.uniform(0.15, 0.4), auxiliary_kw=1)
        tour.van = day.add_van(tour.van, consumption=use, max_charge_kw=day.pick(11, 50, 150))
    day.add_van(count=1, fixed_cost=1000.0, max_charge_kw=3.7, payload_kg=600)
    day.finishes.append(lambda _: day.rng.shuffle(day.vans))


def depots(day):
    """The last route starts from a depot of its own."""
    tour = day.tours[-1]
    depot = day.add("depot", day.near(day.point(tour.stops[0]["id"]), 6e3), opens_s=START_S)
    tour.van = day.add_van(tour.van, depot=depot)


def long_haul(day):
    """A customer so far out that it takes two stations in a row, each way."""
    tour = day.tours[0]
    last = day.point(tour.stops[-1]["id"])
    step = 35e3 * last / abs(last)
    stations = [day.add_station(day.near(last + k * step), 100) for k in (0.5, 1.5)]
    way = [{"id": name, "charge_to_pct": 100} for name in stations]
    far = {"id": day.add_customer(last + 2 * step)}
    tour.stops += [*way, far, *map(dict, reversed(way))]


def rush_hours(day):
    """Speeds that dip in the morning and the evening, and may jump."""
    dips = sum(np.exp(-(((_QUARTERS - hour) / 1.2) ** 2)) for hour in (8.5, 17))
    day.traffic["mean_mps"] *= 1 - 0.4 * dips
    day.traffic["interpolation"] = day.pick("linear", "linear", "step")


def rush_wait(day):
    """A jam from 08:00 to 09:00, which each van must sit out at its first customer."""
    day.traffic["mean_mps"] *= np.where((_QUARTERS >= 8) & (_QUARTERS < 9), 0.12, 1)
    for tour in day.tours:
        first = day.served_by(tour)[0]["id"]
        next(stop for stop in tour.stops if stop["id"] == first)["leave_after_s"] = 9 * HOUR


def _charge_first(day, start_pct, **station):
    name = day.add_station(0j, 50, service_s=0, **station)
    for tour in day.tours:
        tour.van["start_soc_pct"] = start_pct
        tour.stops.insert(0, {"id": name, "charge_to_pct": 100})


def busy_plug(day):
    """Every van starts low, and they take turns at the depot's one plug."""

    def take_turns():
        free_s = START_S
        for tour, route in day.replay():
            tour.departure_s = free_s
            free_s += route.stops[0].charging_s + 30

    _charge_first(day, 12.0, plugs=1)
    day.retimings.append(take_turns)


def low_start(day):
    """Every van starts below its reserve, beside a charger."""
    _charge_first(day, 6.0)


def _add_decoys(day, power_kw, **fields):
    stops = [stop["id"] for tour in day.tours for stop in tour.stops]
    for _ in range(_DECOYS):
        between = (day.point(day.pick(*stops)) + 3 * day.point(day.pick(*stops))) / 4
        day.add_station(day.near(between, 500), power_kw, price_per_kwh=0.1, **fields)


def closed_stations(day):
    """Many fast, cheap stations along the way that open only at night."""
    day.finishes.append(lambda _: _add_decoys(day, 150, opens_s=23 * HOUR, closes_s=28 * HOUR))


def slow_stations(day):
    """Many cheap stations along the way that are too slow for the windows."""
    day.finishes.append(lambda _: _add_decoys(day, 2.3))


def hills(day):
    """Hills of some hundred metres, with the depot on a slope."""
    phase = day.rng.uniform(0, 2 * np.pi)
    day.heights_m = lambda at: 250 * np.sin(at.real / 7e3 + phase) + 150 * np.cos(at.imag / 5e3)


def closed_roads(day):
    """Many arcs that the planted routes do not use are forbidden."""
    day.finishes.append(lambda _: setattr(day, "closed_share", day.pick(0.2, 0.5)))


def prizes(day):
    """Some planted orders are optional, and some others are not worth their trips."""
    for customer in day.of_kind("customer")[::3]:
        customer["prize"] = day.pick(40.0, 300.0)
    for _ in range(3):
        day.add_customer(day.near(0j, 40e3), prize=day.pick(1.0, 8.0))


def charge_by_adding(day):
    """Drivers are told how much to add."""

    def add_instead():
        for tour, route in day.replay():
            for stop, seen in zip(tour.stops, route.stops, strict=False):
                if stop.pop("charge_to_pct", None) is not None:
                    before, after = seen.arrival_soc_pct, seen.leave_soc_pct
                    room_pct = max(100 - day.late(before), 0)
                    wanted_pct = after.mean - before.mean + day.deviations() * before.sd
                    stop["charge_add_pct"] = min(wanted_pct, room_pct)

    day.options["charge_by"] = "add"
    day.retimings.insert(0, add_instead)


def full_recharge(day):
    """Every charge fills the battery."""
    day.options["full_recharge"] = True


def windows_bound_the_end(day):
    """Service must be over when the window closes."""
    day.options["window_bounds"] = "end"
