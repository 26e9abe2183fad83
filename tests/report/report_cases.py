"""Small evaluated plans, with figures that are easy to work out by hand."""

from dataclasses import replace

import evrp

HOUR = 3600.0
HOSTILE_NAMES = (
    '<img src=x onerror="document.title=1"></script></svg>',
    "[bold red]:smile:[/x] $\\frac{$",
    "\x1b[2J\nnext\u202e",
    "=1+1;@SUM(A1)",
    "東京 café",
)


def problem(names=("bakery", "school", "clinic", "plaza", "yard"), *, sd_mps=1.0, **changes):
    """Five places 9 km apart by any road: 15 minutes and 18 SOC points a leg."""
    bakery, school, clinic, plaza, yard = names
    order = {"demand_kg": 100, "service_s": 600}
    charger = evrp.ChargingCurve.from_power(10, taper_from_pct=100)
    places = [
        evrp.Depot(yard, lat=50.0, lon=8.0, closes_s=30 * HOUR),
        evrp.Customer(bakery, lat=50.05, lon=8.0, opens_s=8 * HOUR, closes_s=9 * HOUR, **order),
        evrp.Customer(school, lat=50.05, lon=8.1, **order),
        evrp.Customer(clinic, lat=49.95, lon=8.1, closes_s=8.3 * HOUR, **order),
        evrp.Station(plaza, lat=50.0, lon=8.1, curve=charger, plugs=2),
    ]
    van = evrp.VehicleType(
        yard, payload_kg=250, battery_kwh=10, consumption=evrp.Consumption.from_rates(0.2)
    )
    roads = evrp.Roads(distance_m=[[9000.0 * (i != j) for j in range(5)] for i in range(5)])
    traffic = evrp.Traffic(mean_mps=10, sd_mps=sd_mps)
    parts = {"places": places, "vehicles": [van], "roads": roads, "traffic": traffic}
    return evrp.Problem(**{**parts, "reliability": evrp.Reliability(0.8), "name": yard, **changes})


def plan(problem, *, second_leaves_s=8 * HOUR):
    """Two routes with an unused one between them. Both charge at the same time."""
    _, bakery, school, clinic, plaza = (place.id for place in problem.places)
    charge = evrp.Stop(plaza, charge_to_pct=94)
    first = [evrp.Stop(bakery), charge, evrp.Stop(school, leave_after_s=10 * HOUR)]
    second = [evrp.Stop(clinic), evrp.Stop(plaza, charge_add_pct=20)]
    return evrp.Plan(
        [
            evrp.Route(first, departure_s=8 * HOUR),
            evrp.Route([]),
            evrp.Route(second, departure_s=second_leaves_s),
        ]
    )


def judged(problem, plan):
    history = tuple(
        evrp.Progress(iteration=k, elapsed_s=k / 10, cost=90.0 - 9 * k, feasible=k > 1)
        for k in (1, 2, 3)
    )
    evaluation = evrp.evaluate(problem, plan, scenarios=400)
    search = {"history": history, "iterations": 5, "runtime_s": 0.5, "stop_reason": "stalled"}
    return problem, evrp.Result(plan=plan, evaluation=evaluation, **search)


def feasible(**options):
    day = problem(**options)
    return judged(day, plan(day))


def certain():
    return feasible(sd_mps=0.0)


def hostile():
    day, result = late(names=HOSTILE_NAMES)
    return day, replace(result, diagnosis=HOSTILE_NAMES)


def late(**options):
    """The second route reaches its only customer the next night, and the depot too late."""
    day = problem(**options)
    return judged(day, plan(day, second_leaves_s=29.5 * HOUR))


def no_routes():
    return judged(problem(), evrp.Plan([]))


def no_coordinates():
    return feasible(places=[replace(place, lat=None, lon=None) for place in problem().places])


def no_battery():
    day = problem(vehicles=[evrp.VehicleType()])
    stops = [evrp.Stop(name) for name in ("clinic", "bakery", "school")]
    return judged(day, evrp.Plan([evrp.Route(stops, departure_s=7 * HOUR)]))


def one_spot():
    """Every place is at the origin of a plane, so the day takes no time and no distance."""
    places = [evrp.Depot("yard", x_m=0, y_m=0), evrp.Customer("bakery", x_m=0, y_m=0)]
    day = problem(places=places, roads=evrp.Roads())
    return judged(day, evrp.Plan([evrp.Route([evrp.Stop("bakery")])]))


def stranded():
    """An overloaded van that runs flat and overstays, judged as a whole route."""
    van = replace(problem().vehicles[0], start_soc_pct=30, max_duration_s=HOUR)
    day = problem(vehicles=[van], reliability=evrp.Reliability(0.8, scope="route"))
    stops = [evrp.Stop(name) for name in ("clinic", "bakery", "school")]
    return judged(day, evrp.Plan([evrp.Route(stops, departure_s=7.5 * HOUR)]))


def crowded():
    *others, plaza = problem().places
    return feasible(places=[*others, replace(plaza, plugs=1)])


ALL = (
    *(feasible, certain, hostile, late, no_routes),
    *(no_coordinates, no_battery, one_spot, stranded, crowded),
)
