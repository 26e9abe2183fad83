"""Small evaluated plans, with figures that are easy to work out by hand."""

from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

import evrp
from evrp.model.roads import Street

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


def with_notes(day, **notes_by_id):
    places = [replace(place, notes=notes_by_id.get(place.id)) for place in day.places]
    return replace(day, places=places)


def addressed():
    bakery = {
        "name": "Linden Bakery and Confectionery",
        "address": "12 Mühlgasse\n00420 Altdorf",
        "phone": "+49 (0)555 0100",
        "notes": "Back door\nCode 0417",
        "Customer no.": "007",
        "Status": "paid",
    }
    day = with_notes(problem(), bakery=bakery)
    return judged(day, plan(day))


def hostile_notes():
    markup, _, control, formula, _ = HOSTILE_NAMES
    notes = dict.fromkeys(["name", "address", "phone", "notes", markup, formula], markup + control)
    day = with_notes(problem(), bakery=notes, plaza={"name": markup}, yard={"name": markup})
    day = replace(day, assumptions=[markup], roads=replace(day.roads, source=Grid(markup)))
    return judged(day, plan(day))


class Grid:
    """Roads that run north or south first, then east or west, and one street."""

    name = "grid"

    def __init__(self, street="Mill Lane"):
        self.street = street

    def table(self, origins, targets=None):
        raise NotImplementedError

    def legs(self, places):
        return [
            np.array([(a.lat, a.lon), (b.lat, a.lon), (b.lat, b.lon)]) for a, b in pairwise(places)
        ]

    def streets(self, box):
        return [Street("local", self.street, np.array([(50.04, 8.0), (50.05, 8.001)]))]


def on_roads(source=None):
    return feasible(roads=replace(problem().roads, source=source or Grid()))


def working_day(**van_changes):
    """Two trips with pickups, charges beside other work and a break, ending at the last stop.

    08:15 bakery; 08:40 to 09:00 reload; 09:15 school, where the break comes first; 10:10 clinic.
    """
    yard, bakery, school, clinic, plaza = problem().places
    windows = {
        "opens_s": 6 * HOUR,
        "closes_s": 7 * HOUR,
        "other_windows": [(9.5 * HOUR, 12 * HOUR)],
    }
    places = [
        yard,
        replace(bakery, volume_m3=1.5, loads={"pallets": 2}, pickup_kg=30),
        replace(school, charger="plaza", release_s=8.5 * HOUR, **windows),
        replace(clinic, demand_kg=0, pickup_kg=40, closes_s=12 * HOUR),
        replace(plaza, lat=school.lat, lon=school.lon, location=2),
        replace(plaza, id="dock", lat=yard.lat, lon=yard.lon, location=0),
    ]
    rules = {
        **{"volume_m3": 2, "capacities": {"pallets": 4}, "max_trips": 2, "reload_s": 1200},
        **{"break_s": 1800, "break_earliest_s": 9 * HOUR, "break_latest_s": 11 * HOUR},
        **{"end": "last", "overtime_after_s": 2 * HOUR, "overtime_per_s": 0.01},
    }
    van = replace(problem().vehicles[0], id="van", **rules | van_changes)
    roads = evrp.Roads(distance_m=9000.0 * (1 - np.eye(4)))
    day = problem(places=places, vehicles=[van], roads=roads, sd_mps=0.0)
    stops = [
        evrp.Stop("bakery"),
        evrp.Stop("yard", charge_to_pct=94),
        evrp.Stop("school", charge_to_pct=100, window=2, break_s=1800),
        evrp.Stop("clinic"),
    ]
    return judged(day, evrp.Plan([evrp.Route(stops, departure_s=8 * HOUR)]))


@cache
def replanned():
    """At 08:20 the first van is serving at the bakery, and the second is between two stops."""
    day = problem(sd_mps=0.0, roads=evrp.Roads(detour=1.0))
    vans = [
        evrp.VehicleState(1, at="bakery", soc_pct=88, ready_s="08:30"),
        evrp.VehicleState(3, heading_to="plaza", lat=49.97, lon=8.05, soc_pct=80),
    ]
    state = evrp.State("08:20", vehicles=vans, done=["bakery", "clinic"], cancelled=["school"])
    result = evrp.replan(day, plan(day), state, iterations=3, threads=1)
    return result.problem, result


ALL = (
    *(feasible, certain, hostile, late, no_routes),
    *(no_coordinates, no_battery, one_spot, stranded, crowded, working_day),
)
