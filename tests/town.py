"""A small town whose times and charges can be worked out by hand.

At 10 m/s a kilometre takes 100 s and one point of SOC, and a station adds a point in 36 s.
"""

from dataclasses import replace

import evrp
from evrp import State, VehicleState

HOUR = 3600.0
MORNING = 8 * HOUR
SPOTS_KM = {"a": (10, 0), "b": (20, 0), "c": (30, 0), "d": (0, 10), "e": (0, 20)}
CURVE = evrp.ChargingCurve(soc_pct=[0, 100], time_s=[0, HOUR])
STATIONS_KM = {"s": (25, 0), "t": (15, 0)}


def town(*, sd_mps=0.0, plugs=None, orders=None, **van):
    """Return the problem. `orders` changes fields of single customers, and `van` the fleet's."""
    customers = [
        evrp.Customer(name, x_m=1e3 * x, y_m=1e3 * y, demand_kg=100, service_s=300)
        for name, (x, y) in SPOTS_KM.items()
    ]
    stations = [
        evrp.Station(name, x_m=1e3 * x, y_m=1e3 * y, curve=CURVE, plugs=plugs)
        for name, (x, y) in STATIONS_KM.items()
    ]
    van = {"count": 3, "battery_kwh": 20, "consumption": evrp.Consumption.from_rates(0.2)} | van
    return evrp.Problem(
        places=[
            evrp.Depot("depot", x_m=0, y_m=0),
            *(replace(each, **(orders or {}).get(each.id, {})) for each in customers),
            *stations,
        ],
        vehicles=[evrp.VehicleType(**van)],
        traffic=evrp.Traffic(mean_mps=10, sd_mps=sd_mps),
        reliability=evrp.Reliability(0.9),
    )


def route(*stops, departure_s=MORNING):
    stops = [evrp.Stop(stop) if isinstance(stop, str) else stop for stop in stops]
    return evrp.Route(stops, departure_s=departure_s, vehicle="van")


def charge(station, level):
    return evrp.Stop(station, charge_to_pct=level)


def ids(planned):
    return [stop.id for stop in planned.stops]


PLAN = evrp.Plan([route("a", "b", "c"), route("d", "e", departure_s=12 * HOUR)])
NOW = MORNING + 1800
PAST_A = VehicleState(1, heading_to="b", remaining_m=5000, soc_pct=85)
RUSH = evrp.Customer("rush", x_m=21e3, y_m=0, demand_kg=10)


def replan(problem, plan=PLAN, vehicle=PAST_A, now=NOW, min_gain=0.02, **state):
    state = State(now, vehicles=[vehicle], **{"done": ["a"]} | state)
    return evrp.replan(problem, plan, state, iterations=5, threads=1, min_gain=min_gain)


def arrivals(result, r=0):
    return {stop.id: stop.arrival_s.mean for stop in result.evaluation.routes[r].stops}


def charges(result, r=0):
    stops = result.plan.routes[r].stops
    return [(stop.id, stop.charge_to_pct) for stop in stops if stop.charge_to_pct is not None]


def failed(evaluation):
    return {limit.kind for limit in evaluation.limits if not limit.holds}


def with_places(problem, *places):
    return replace(problem, places=[*problem.places, *places])
