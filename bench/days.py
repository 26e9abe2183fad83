"""Generated city days with every source of uncertainty, and with the rules of the working day."""

from dataclasses import replace

import evrp

HOUR = 3600.0


def with_every_source(problem):
    """Let energy use and service times vary, and other people's cars hold the plugs."""
    places = [
        replace(place, busy_probability=0.1, busy_wait_s=780) if _is_public(place) else place
        for place in problem.places
    ]
    vans = [replace(van, battery_kwh=1.25 * van.battery_kwh) for van in problem.vehicles]
    return replace(
        problem, places=places, vehicles=vans, energy_spread_pct=12, service_spread_pct=80
    )


SOURCES = {"speeds": lambda problem: problem, "every source": with_every_source}


def with_break(problem):
    """A break of 45 minutes that starts between 11:00 and 13:30."""
    return _vans(problem, break_s=2700, break_earliest_s=11 * HOUR, break_latest_s=13.5 * HOUR)


def with_driving_limit(problem):
    """A break of half an hour after at most two and a half hours at the wheel."""
    return _vans(problem, break_s=1800, max_driving_s=2.5 * HOUR)


def with_reloads(problem):
    """Vans of half the payload that reload for half an hour, beside a charger at the depot."""
    curve = evrp.ChargingCurve.from_power(22)
    plug = evrp.Station("depot plug", x_m=0, y_m=0, curve=curve, price_per_kwh=0.3)
    problem = replace(problem, places=[*problem.places, plug])
    return _vans(problem, payload_kg=450, max_trips=3, reload_s=1800)


def with_varied_orders(problem):
    """Pickups, volumes, late releases, second windows and plugs on site; and an open end."""
    places = [place for place in problem.places if not isinstance(place, evrp.Customer)]
    for k, order in enumerate(problem.customers):
        fields = {"volume_m3": order.demand_kg / 100, "pickup_kg": 80 * (k % 4 == 0)}
        if k % 5 == 1 and order.closes_s > 13 * HOUR:
            fields["release_s"] = 9 * HOUR
        if k % 3 == 2 and order.closes_s < 14 * HOUR:
            fields["other_windows"] = [(15 * HOUR, 17 * HOUR)]
        if k % 10 == 3:
            curve, name = evrp.ChargingCurve.from_power(11), f"plug of {order.id}"
            places.append(evrp.Station(name, x_m=order.x_m, y_m=order.y_m, curve=curve, plugs=1))
            fields.update(charger=name, service_s=1800)
        places.append(replace(order, **fields))
    return _vans(replace(problem, places=places), volume_m3=8, end="last")


def _vans(problem, **fields):
    return replace(problem, vehicles=[replace(van, **fields) for van in problem.vehicles])


def _is_public(place):
    return isinstance(place, evrp.Station) and (place.x_m, place.y_m) != (0, 0)
