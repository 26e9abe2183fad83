"""Families for each rule of the working day."""

import math

import numpy as np

from planting.day import HOUR, START_S

_BREAK_S = 1800


def _for_all_vans(day, **fields):
    for van in day.vans:
        van.update(fields)


def trips(day):
    """Each van reloads once or twice, and carries no more than one trip's orders."""
    reloads = day.pick(1, 1, 2)
    _for_all_vans(day, max_trips=reloads + 1, reload_s=day.pick(0, 900))
    for tour in day.tours:
        later = [order["id"] for order in day.served_by(tour)[1:]]
        for name in day.rng.choice(later, reloads, replace=False):
            ids = [stop["id"] for stop in tour.stops]
            tour.stops.insert(ids.index(name), {"id": tour.van["depot"]})


def releases(day):
    """The orders of later trips are ready only about when their van leaves with them."""

    def release(replayed):
        for tour, route in replayed:
            reloads = [seen for seen in route.stops if seen.kind == "reload"]
            for seen, trip in zip(reloads, day.trips(tour)[1:], strict=False):
                for order in trip:
                    order["release_s"] = round(seen.leave_s.p05 - day.rng.uniform(0, 1200))

    trips(day)
    day.finishes.append(release)


def reload_charging(day):
    """Vans charge at the depot while they reload."""
    trips(day)
    _for_all_vans(day, reload_s=1500)
    for depot in day.of_kind("depot"):
        day.add_station(day.point(depot["id"]), 50)
    for stop in (stop for tour in day.tours for stop in tour.stops):
        if day.places[stop["id"]]["kind"] == "depot":
            stop["charge_to_pct"] = 100


def plug_on_site(day):
    """A long visit on each route, at a customer with a plug."""
    for tour in day.tours:
        orders = day.served_by(tour)
        host = orders[len(orders) // 2]
        host.update(service_s=HOUR, charger=day.add_station(day.point(host["id"]), 11))
        next(stop for stop in tour.stops if stop["id"] == host["id"])["charge_to_pct"] = 100


def pickups(day):
    """Orders that also, or only, hand goods back."""
    for order in day.of_kind("customer"):
        order["pickup_kg"] = day.pick(0, 60, 150)
        if order["pickup_kg"] and day.rng.random() < 0.4:
            order["demand_kg"] = 0


def volume(day):
    """Bulky orders, and pallets as a third kind of load."""
    for order in day.of_kind("customer"):
        order.update(volume_m3=day.pick(0.5, 2, 5), pickup_m3=day.pick(0, 0, 3))
        order["loads"] = {"pallets": day.pick(0, 1, 2)}
    every_trip = [trip for tour in day.tours for trip in day.trips(tour)]
    most = max(sum(order["loads"]["pallets"] for order in trip) for trip in every_trip)
    _for_all_vans(day, capacities={"pallets": most})


def break_window(day):
    """A break that must start at about the same time on every route."""
    earliest_s = START_S + day.pick(1.0, 1.5) * HOUR

    def place_breaks():
        for tour, route in day.replay():
            arrivals_s = np.array([seen.arrival_s.mean for seen in route.stops[: len(tour.stops)]])
            tour.stops[np.abs(arrivals_s - earliest_s).argmin()]["break_s"] = _BREAK_S
        _for_all_vans(day, break_s=_BREAK_S, break_earliest_s=earliest_s)

    def close_window(replayed):
        latest_s = max(
            max(day.late(seen.arrival_s), earliest_s) + day.places[seen.id].get("service_s", 0)
            for tour, route in replayed
            for stop, seen in zip(tour.stops, route.stops, strict=False)
            if "break_s" in stop
        )
        _for_all_vans(day, break_latest_s=math.ceil(latest_s + 300 * day.margin))

    day.retimings.append(place_breaks)
    day.finishes.append(close_window)


def driving_limit(day):
    """A break halfway along each route, without which the driver would drive too long."""

    def limit_driving(replayed):
        longest_s = 0.0
        for tour, route in replayed:
            left_s, driven_s = route.departure_s, 0.0
            for stop, seen in zip([*tour.stops, {}], route.stops, strict=False):
                driven_s += seen.arrival_s.mean - left_s
                longest_s, left_s = max(longest_s, driven_s), seen.leave_s.mean
                driven_s *= "break_s" not in stop
        varies = "days" in day.traffic or np.any(day.traffic["sd_mps"])
        spare = 0.1 * day.deviations() if varies else 0.02
        _for_all_vans(day, max_driving_s=math.ceil(longest_s * (1 + spare)))

    for tour in day.tours:
        tour.stops[len(tour.stops) // 2]["break_s"] = _BREAK_S
    _for_all_vans(day, break_s=_BREAK_S)
    day.finishes.append(limit_driving)


def several_windows(day):
    """Orders with windows before and after the one that the plan aims for."""

    def add_windows(_):
        for stop in (stop for tour in day.tours for stop in tour.stops):
            order = day.places[stop["id"]]
            if order["kind"] == "customer" and "closes_s" in order:
                opens_s, closes_s = order["opens_s"], order["closes_s"]
                order["other_windows"] = [(closes_s + 2 * HOUR, closes_s + 3 * HOUR)]
                if opens_s > 2 * HOUR and day.rng.random() < 0.7:
                    order["other_windows"].insert(0, (opens_s, closes_s))
                    order.update(opens_s=opens_s - 2 * HOUR, closes_s=opens_s - 1.5 * HOUR)
                    stop["window"] = 2

    day.finishes.append(add_windows)


def end_elsewhere(day):
    """Routes end at a yard on the edge of town."""
    _for_all_vans(day, end=day.add("depot", day.near(0j, 20e3)))


def open_end(day):
    """Routes end at their last customer."""
    for tour in day.tours:
        while day.places[tour.stops[-1]["id"]]["kind"] != "customer":
            tour.stops.pop()
    _for_all_vans(day, end="last")


def max_stops(day):
    """No van may serve more customers than the longest planted route does."""
    _for_all_vans(day, max_stops=max(len(day.served_by(tour)) for tour in day.tours))


def overtime(day):
    """Long routes are dear."""
    _for_all_vans(day, overtime_after_s=2.5 * HOUR, overtime_per_s=60 / HOUR)


def balance(day):
    """Uneven routes are dear."""
    day.costs["balance"] = 10.0


def pinned(day):
    """Half of the first route's orders accept only its van."""
    tour = day.tours[0]
    tour.van = day.add_van(tour.van)
    for order in day.served_by(tour)[::2]:
        order["vehicles"] = [tour.van["id"]]


def least_charge(day):
    """No stop may add much less than the smallest planted charge."""

    def set_least(replayed):
        added = [
            seen.leave_soc_pct.mean - day.late(seen.arrival_soc_pct)
            for _, route in replayed
            for seen in route.stops
            if seen.charging_s
        ]
        _for_all_vans(day, min_charge_pct=max(math.floor(min([*added, 30])), 0))

    day.finishes.append(set_least)
