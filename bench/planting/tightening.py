"""Cuts a day's batteries, loads, windows and shifts to what its planted routes need."""

import math
from itertools import accumulate

import numpy as np

_ROOMY_KWH = 100.0
"""The battery on which a route's use of energy is measured."""
_SPARE_PCT = 0.5
_WINDOW_SHARE = 0.75
_DIMENSIONS = {"payload_kg": ("demand_kg", "pickup_kg"), "volume_m3": ("volume_m3", "pickup_m3")}


def tighten(day):
    _size_batteries(day)
    _size_loads(day)
    for retime in day.retimings:
        retime()
    replayed = day.replay()
    for tour, route in replayed:
        _set_windows(day, tour, route)
    for van in day.vans:
        if routes := [route for tour, route in replayed if tour.van is van]:
            _set_shift(day, van, routes)
    for finish in day.finishes:
        finish(replayed)


def _size_batteries(day):
    """Give each type the least battery that will do, and charge little more than is needed."""
    starts_pct = [van.pop("start_soc_pct", 100.0) for van in day.vans]
    needs = [(tour, _needs_kwh(day, tour, route)) for tour, route in day.replay()]
    for van, start_pct in zip(day.vans, starts_pct, strict=True):
        stretches = [need for tour, own in needs if tour.van is van for need in own]
        usable = (100 - van["min_soc_pct"] - 2 * _SPARE_PCT) / 100
        van["battery_kwh"] = math.ceil(max(stretches, default=10) / usable * day.margin**0.5)
        van["start_soc_pct"] = start_pct
    for tour, (_, *after_charges) in needs:
        charges = [stop for stop in tour.stops if "charge_to_pct" in stop]
        for stop, need_kwh in zip(charges, after_charges, strict=True):
            level = tour.van["min_soc_pct"] + 100 * need_kwh / tour.van["battery_kwh"] + _SPARE_PCT
            level = 100 if day.options.get("full_recharge") else level + day.rng.uniform(0, 3)
            stop["charge_to_pct"] = min(math.ceil(level), 100)


def _needs_kwh(day, tour, route):
    """Return the energy that a bad day takes from the start, and from each charge, to the next."""
    needs = [0.0]
    for stop, seen in zip([*tour.stops, {}], route.stops, strict=False):
        soc = seen.arrival_soc_pct
        used_pct = 100 - soc.mean + day.deviations() * soc.sd
        needs[-1] = max(needs[-1], used_pct / 100 * _ROOMY_KWH)
        if "charge_to_pct" in stop:
            needs.append(0.0)
    return needs


def _size_loads(day):
    for van in day.vans:
        trips = [trip for tour in day.tours if tour.van is van for trip in day.trips(tour)]
        for limit, fields in _DIMENSIONS.items():
            amounts = [[[order.get(key, 0) for key in fields] for order in trip] for trip in trips]
            if peak := max(map(_peak, amounts), default=0):
                van[limit] = math.ceil(peak * day.rng.uniform(1, 1.08))


def _peak(amounts):
    """Return the most on board during a trip with these deliveries and pickups."""
    changes = (pickup - delivery for delivery, pickup in amounts)
    return max(accumulate(changes, initial=sum(delivery for delivery, _ in amounts)))


def _set_windows(day, tour, route):
    ends = day.options.get("window_bounds") == "end"
    for stop, seen in zip(tour.stops, route.stops, strict=False):
        place = day.places[stop["id"]]
        before_s, after_s, draw = (
            *day.rng.uniform(60, day.pick(600, 2400, 5400), 2),
            day.rng.random(),
        )
        if place["kind"] == "customer" and draw < _WINDOW_SHARE:
            done_s = day.late(seen.start_s) + ends * place["service_s"] * day.margin
            place.setdefault("opens_s", max(round(seen.arrival_s.p05 - before_s), 0))
            place["closes_s"] = math.ceil(done_s + after_s)


def _set_shift(day, van, routes):
    van["count"] = len(routes)
    back_s = np.array([day.late(route.stops[-1].leave_s) for route in routes])
    left_s = np.array([route.departure_s for route in routes])
    spare_s = day.rng.uniform(60, 900)
    if day.rng.random() < 0.5:
        van["max_duration_s"] = math.ceil((back_s - left_s).max() + spare_s)
    else:
        van["shift_end_s"] = math.ceil(back_s.max() + spare_s)
