"""Random problems and plans that reach every corner of the model."""

import math

import numpy as np
from hypothesis import strategies as st

import evrp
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
