"""Random problems and plans that reach every corner of the model."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

import evrp
from evrp.model.rules import charger_at, windows_of
from evrp.model.traffic import TOKEN_LENGTH_M
from evrp.model.vehicles import Underway


@st.composite
def problems_with_plans(draw):
    """A small problem and a plan for it, which is seldom feasible.

    Hypothesis picks the features, and a seeded generator fills in the numbers.
    """
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    start_s = draw(st.sampled_from([8 * 3600, 23 * 3600, 47.5 * 3600]))
    places = random_places(rng, start_s, draw(st.integers(0, 7)), draw(st.integers(0, 3)))
    size = max(place.location for place in places) + 1
    problem = evrp.Problem(
        places=places,
        vehicles=random_fleet(rng, places, start_s),
        roads=random_roads(rng, size, hills=draw(st.booleans())),
        traffic=random_traffic(rng, size, draw(st.sampled_from([48, 1, 7, 288, 1440]))),
        costs=evrp.Costs(
            per_m=1e-3,
            per_kwh=0.5,
            per_travel_s=0.01,
            per_charging_s=0.02,
            per_duration_s=0.003,
            per_bill=1.5,
            over_scenarios=draw(st.sampled_from(["mean", "worst"])),
        ),
        reliability=evrp.Reliability(0.8, soc=0.9, scope=draw(st.sampled_from(["stop", "route"]))),
        window_bounds=draw(st.sampled_from(["start", "end"])),
        full_recharge=draw(st.booleans()),
    )
    return problem, random_plan(rng, problem, start_s)


@st.composite
def working_days(draw):
    """Like `problems_with_plans`, with any of the rules of a real day and of the spreads."""
    problem, plan = draw(problems_with_plans())
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    for feature in FEATURES:
        if draw(st.booleans()):
            problem = feature(rng, problem)
    return problem, evrp.Plan([busier_route(rng, problem, route) for route in plan.routes])


def pick(rng, *options):
    return options[rng.integers(len(options))]


def random_window(rng, start_s):
    opens_s = start_s + rng.uniform(0, 7200)
    return pick(rng, {}, {"opens_s": opens_s, "closes_s": opens_s + rng.uniform(0, 5400)})


def random_places(rng, start_s, customers, stations):
    size = customers + stations + 2
    depots = [
        evrp.Depot("north", location=0),
        evrp.Depot("south", location=1, opens_s=start_s, closes_s=start_s + 3 * 3600),
    ]
    orders = [
        evrp.Customer(
            f"c{k}",
            location=int(rng.integers(size)),
            demand_kg=rng.uniform(0, 300),
            service_s=rng.uniform(0, 600),
            prize=pick(rng, None, None, 40.0),
            vehicles=pick(rng, None, None, None, ["van"]),
            **random_window(rng, start_s),
        )
        for k in range(customers)
    ]
    curves = [
        evrp.ChargingCurve.from_power(50),
        evrp.ChargingCurve(soc_pct=[0, 100], time_s=[0, 4000]),
    ]
    chargers = [
        evrp.Station(
            f"s{k}",
            location=int(rng.integers(size)),
            curve=pick(rng, *curves),
            plugs=pick(rng, 1, 1, 2, None),
            price_per_kwh=rng.uniform(0, 1),
            service_s=pick(rng, 0, 120),
            **random_window(rng, start_s),
        )
        for k in range(stations)
    ]
    return depots + orders + chargers


def random_fleet(rng, places, start_s):
    rates = evrp.Consumption.from_rates(0.3, kwh_per_tonne_km=0.05, auxiliary_kw=2)
    physics = evrp.Consumption.from_physics(
        mass_kg=1800,
        frontal_area_m2=3,
        drag_coefficient=0.35,
        drive_efficiency=0.8,
        regen_efficiency=0.5,
    )
    underway = Underway(
        place=places[-1].id,
        time_s=start_s + 1800,
        soc_pct=rng.uniform(-5, 100),
        departed_s=start_s,
        extra_load_kg=50,
        plugged_in=pick(rng, True, False),
    )
    return [
        evrp.VehicleType(
            "van",
            depot="north",
            battery_kwh=rng.uniform(5, 30),
            consumption=rates,
            payload_kg=600,
            max_soc_pct=90,
            start_soc_pct=pick(rng, None, 60, 100),
            max_charge_kw=pick(rng, math.inf, 22),
            max_duration_s=pick(rng, math.inf, 9000),
            fixed_cost=30,
        ),
        evrp.VehicleType(
            "diesel", depot="south", consumption=pick(rng, None, rates), cost_per_m=2e-3
        ),
        evrp.VehicleType(
            "out",
            depot="south",
            count=1,
            battery_kwh=12,
            consumption=physics,
            max_duration_s=8000,
            underway=underway,
        ),
    ]


def random_roads(rng, size, hills):
    distance_m = rng.uniform(500, 12_000, (size, size)) * (1 - np.eye(size))
    if not hills:
        return evrp.Roads(distance_m=distance_m)
    slope = rng.uniform(-0.08, 0.08, (size, size))
    return evrp.Roads(
        distance_m=distance_m,
        level_m=distance_m * np.cos(slope),
        climb_m=distance_m * np.sin(slope) + np.eye(size),
        forbidden=rng.random((size, size)) < 0.03,
    )


def random_traffic(rng, size, intervals):
    options = {
        "interpolation": pick(rng, "linear", "step"),
        "arc_factor": pick(rng, None, rng.uniform(0.7, 1.3, (size, size))),
        **pick(
            rng,
            {"arc_profile": rng.integers(3, size=(size, size))},
            {"length_bands_m": [3000, 8000]},
        ),
    }
    # Speeds that change gently, or rounding errors would grow from each leg to the next.
    phase = np.linspace(0, 8 * np.pi, intervals, endpoint=False) + rng.uniform(0, 7, (3, 1))
    mean = 10 + 3 * np.sin(phase)
    sd = mean * pick(rng, 0.1, 0.2, 0.5)
    if rng.random() < 0.2:
        return evrp.Traffic.from_days(np.abs(rng.normal(mean, sd, (40, *mean.shape))), **options)
    return evrp.Traffic(mean_mps=mean, sd_mps=sd, correlation=pick(rng, 0, 0.4, 1), **options)


def random_stop(rng, place, start_s):
    orders = pick(rng, {}, {}, {"leave_after_s": start_s + rng.uniform(0, 9000)})
    if isinstance(place, evrp.Station):
        orders[pick(rng, "charge_to_pct", "charge_add_pct")] = pick(rng, rng.uniform(0, 100), 90, 0)
    return evrp.Stop(place.id, **orders)


def random_plan(rng, problem, start_s):
    places = [*problem.customers[rng.integers(2) :], *problem.stations * 4]
    routes = [[] for _ in range(rng.integers(1, 6))]
    for k in rng.permutation(len(places)):
        pick(rng, *routes).append(random_stop(rng, places[k], start_s))
    return evrp.Plan(
        [
            evrp.Route(
                stops,
                vehicle=pick(rng, "van", "van", "van", "diesel", "out"),
                departure_s=pick(rng, None, start_s, start_s, start_s + rng.uniform(-600, 3000)),
            )
            for stops in [*routes, []]
        ]
    )


def changed(problem, kind, change, **fields):
    """Give each place or vehicle of a kind the fields that `change` returns for it."""
    name = "vehicles" if kind is evrp.VehicleType else "places"
    values = [replace(e, **change(e)) if isinstance(e, kind) else e for e in getattr(problem, name)]
    return replace(problem, **{name: values}, **fields)


def morning_s(problem):
    return problem.place("south").opens_s


def with_loads(rng, problem):
    def limits(vehicle):
        underway = vehicle.underway and replace(vehicle.underway, extra_loads={"crates": 2})
        return {"volume_m3": 4, "capacities": {"crates": 9}, "underway": underway}

    def amounts(customer):
        return {
            "demand_kg": pick(rng, 0, customer.demand_kg, customer.demand_kg),
            "pickup_kg": pick(rng, 0, rng.uniform(0, 400)),
            "volume_m3": pick(rng, 0, 1.5),
            pick(rng, "loads", "pickups"): {"crates": int(rng.integers(5))},
        }

    return changed(changed(problem, evrp.VehicleType, limits), evrp.Customer, amounts)


def with_trips(rng, problem):
    def reloads(vehicle):
        on_board = [each.id for each in problem.customers[::2] if each.vehicles is None]
        return {
            "max_trips": int(rng.integers(2, 4)),
            "reload_s": pick(rng, 0, 900),
            "reload_depots": pick(rng, None, ["north", "south"]),
            "underway": vehicle.underway
            and replace(vehicle.underway, on_board=pick(rng, None, on_board)),
        }

    def release(_):
        return {"release_s": pick(rng, 0, morning_s(problem) + rng.uniform(0, 5000))}

    return changed(changed(problem, evrp.VehicleType, reloads), evrp.Customer, release)


def with_breaks(rng, problem):
    def rule(vehicle):
        earliest_s = morning_s(problem) + rng.uniform(0, 7000)
        window = {"break_earliest_s": earliest_s, "break_latest_s": earliest_s + 1500}
        rests = pick(rng, {}, {"break_s": 900}, *[{"break_s": 900, **window}] * 3)
        underway = vehicle.underway and replace(
            vehicle.underway, driven_s=700, break_taken=pick(rng, True, False)
        )
        return {"max_driving_s": pick(rng, math.inf, 2500), "underway": underway, **rests}

    return changed(problem, evrp.VehicleType, rule)


def with_chargers(rng, problem):
    """Move the north depot to the first station, and add an order at the last."""
    if not problem.stations:
        return problem
    first, last = problem.stations[0], problem.stations[-1]
    window = random_window(rng, morning_s(problem))
    order = evrp.Customer("host", location=last.location, service_s=800, charger=last.id, **window)
    north = replace(problem.places[0], location=first.location)
    return replace(problem, places=[north, *problem.places[1:], order])


def with_other_windows(rng, problem):
    def later(customer):
        opens_s = customer.closes_s + rng.uniform(0, 900)
        return {"other_windows": [(opens_s, opens_s + 1200)] if opens_s < math.inf else ()}

    return changed(problem, evrp.Customer, later)


def with_ends_and_hours(rng, problem):
    def terms(_):
        overtime = {"overtime_after_s": rng.uniform(0, 9000), "overtime_per_s": 0.01}
        ends = {"end": pick(rng, None, "north", "last"), "max_stops": pick(rng, None, 2)}
        return ends | pick(rng, {}, overtime)

    costs = replace(problem.costs, balance=pick(rng, 0, 3))
    return changed(problem, evrp.VehicleType, terms, costs=costs)


def with_energy_spread(rng, problem):
    return replace(
        problem,
        energy_spread_pct=pick(rng, 10, 40),
        energy_correlation=pick(rng, 0, 0.5, 1),
        temperature_c=pick(rng, None, -5, 35),
    )


def with_service_spread(rng, problem):
    def own(_):
        return {"service_spread_pct": pick(rng, None, 0, 150)}

    return changed(problem, evrp.Customer, own, service_spread_pct=50)


def with_busy_stations(rng, problem):
    return changed(problem, evrp.Station, lambda _: {"busy_probability": pick(rng, 0, 0.3, 1)})


def with_other_traffic(rng, problem):
    """Skew the speeds or make them certain, and let one road of no length take time."""
    traffic, distance_m = problem.traffic, problem.distance_m.copy()
    if traffic.recorded_z is None:
        traffic = replace(traffic, **pick(rng, {"skew": 1.2}, {"skew": -0.6}, {"sd_mps": 0}))
    factor = np.ones_like(distance_m)
    distance_m[0, -1], factor[0, -1] = TOKEN_LENGTH_M, 1e-9
    roads = replace(problem.roads, distance_m=distance_m)
    return replace(problem, roads=roads, traffic=replace(traffic, arc_factor=factor))


FEATURES = (
    with_loads,
    with_trips,
    with_breaks,
    with_chargers,
    with_other_windows,
    with_ends_and_hours,
    with_energy_spread,
    with_service_spread,
    with_busy_stations,
    with_other_traffic,
)


def busier_route(rng, problem, route):
    """Add the reloads, breaks, windows and charges that the problem has room for."""
    vehicle = next(each for each in problem.vehicles if each.id == route.vehicle)
    stops = list(route.stops)
    if stops and problem.places[-1].id == "host":
        stops.insert(rng.integers(len(stops)), evrp.Stop("host"))
    for _ in range(rng.integers(3) if vehicle.max_trips > 1 else 0):
        stops.insert(rng.integers(len(stops) + 1), evrp.Stop(pick(rng, "north", "south")))
    rests = vehicle.break_s or vehicle.max_driving_s < math.inf
    for k, stop in enumerate(stops):
        place = problem.place(stop.id)
        terms = {"window": pick(rng, None, len(windows_of(place)))}
        if rests and rng.random() < 0.4:
            terms["break_s"] = pick(rng, 900, 900, 1200, 300)
        if not isinstance(place, evrp.Station) and charger_at(problem, place):
            terms |= pick(rng, {}, {"charge_to_pct": 85}, {"charge_add_pct": 15})
        stops[k] = replace(stop, **terms)
    return replace(route, stops=stops)
