from dataclasses import replace

import pytest

import evrp
from evrp import Plan, Route, Stop
from evrp.ga import Charge, Chromosome, Encoding
from evrp.ga.encoding import as_plans

ANNEX_A = Chromosome(
    routes=((5, 2, 4, 7), (3, 1, 9, 8, 6)),
    charges=(Charge(9, 12, 33.5), Charge(-1, 11, 50.5), Charge(4, 11, 25.5)),
    departures_s=(510 * 60.0, 540 * 60.0),
)


def numbered(**van):
    """Depot 0, customers 1 to 9 of 10 kg each, and stations 10 to 12, along a road."""
    curve = evrp.ChargingCurve.from_power(50)
    van = {"count": 2, "battery_kwh": 20, "max_soc_pct": 95, **van}
    return evrp.Problem(
        places=[
            evrp.Depot("0", x_m=0, y_m=0),
            *(evrp.Customer(str(i), x_m=1000 * i, y_m=0, demand_kg=10) for i in range(1, 10)),
            *(evrp.Station(str(i), x_m=500 * i, y_m=0, curve=curve) for i in range(10, 13)),
        ],
        vehicles=[evrp.VehicleType(consumption=evrp.Consumption.from_rates(0.2), **van)],
        traffic=evrp.Traffic(mean_mps=10),
        charge_by="add",
    )


def ids(plan):
    return [[int(stop.id) for stop in route.stops] for route in plan.routes]


def test_annex_a_decodes_to_its_routes():
    plan = Encoding(numbered(), charges=3).decode(ANNEX_A)
    assert ids(plan) == [[5, 2, 4, 11, 7], [3, 1, 9, 12, 8, 6]]
    assert [[stop.charge_add_pct or 0 for stop in route.stops] for route in plan.routes] == [
        [0, 0, 0, 25.5, 0],
        [0, 0, 0, 33.5, 0, 0],
    ]
    assert [route.departure_s for route in plan.routes] == [8.5 * 3600, 9 * 3600]


def test_a_decoded_plan_survives_encoding():
    encoding = Encoding(numbered())
    plan = Encoding(numbered(), charges=3).decode(ANNEX_A)
    assert encoding.decode(encoding.encode(plan)) == plan


def test_charges_after_a_last_customer_stay_on_its_route_and_in_order():
    charges = (Charge(7, 12, 1.0), Charge(6, 11, 2.0), Charge(7, 10, 3.0))
    encoding = Encoding(numbered(), charges=3)
    chromosome = ANNEX_A._replace(charges=charges)
    assert ids(encoding.decode(chromosome)) == [[5, 2, 4, 7, 12, 10], [3, 1, 9, 8, 6, 11]]


def test_a_population_decodes_like_its_members():
    encoding = Encoding(numbered(), charges=3)
    population = [ANNEX_A, ANNEX_A._replace(routes=((), (1, 2, 3, 4, 5, 6, 7, 8, 9))), ANNEX_A]
    together = as_plans(encoding, population)
    alone = [as_plans(encoding, [each]) for each in population]
    assert together.site.tolist() == [site for each in alone for site in each.site]
    assert together.first_stop.tolist() == [0, 5, 11, 11, 22, 27, 33]


def test_levels_stop_at_the_top_of_the_band_and_a_full_recharge_reaches_it():
    chromosome = ANNEX_A._replace(charges=(Charge(9, 12, 60.0), Charge(4, 11, 120.0)))

    def levels(problem):
        plan = Encoding(problem, charges=2).decode(chromosome)
        return [plan.routes[0].stops[3].charge_to_pct, plan.routes[1].stops[3].charge_to_pct]

    assert levels(replace(numbered(), charge_by="to")) == [95, 60]
    assert levels(replace(numbered(), full_recharge=True)) == [95, 95]


def test_no_vehicle_leaves_before_its_shift():
    plan = Encoding(numbered(shift_start_s=31_000), charges=3).decode(ANNEX_A)
    assert [route.departure_s for route in plan.routes] == [31_000, 32_400]


def test_a_vehicle_waits_out_slow_traffic_at_its_previous_stop():
    late = evrp.Customer("b", x_m=2000, y_m=0, opens_s=50_000)
    problem = evrp.Problem(
        places=[evrp.Depot("d", x_m=0, y_m=0), evrp.Customer("a", x_m=1000, y_m=0), late],
        vehicles=[evrp.VehicleType()],
        traffic=evrp.Traffic(mean_mps=[5, 10], interpolation="step"),
        costs=evrp.Costs(per_travel_s=1),
    )
    (route,) = Encoding(problem).decode(Chromosome(((1, 2),), (), (0.0,))).routes
    assert route.stops[0].leave_after_s == pytest.approx(50_000 - 200)


def test_encoding_mends_a_plan_and_translates_its_charges():
    stops = [Stop("10", charge_to_pct=95), Stop("9"), Stop("10", charge_to_pct=90), Stop("9")]
    chromosome = Encoding(numbered()).encode(Plan([Route(stops)]))
    assert sorted(sum(chromosome.routes, ())) == list(range(1, 10))
    assert chromosome.charges[0] == pytest.approx((9, 10, 90 - (95 - 8)))
    assert [charge.after for charge in chromosome.charges[1:]] == [-1] * 3


@pytest.mark.parametrize(
    ("van", "routes"),
    [
        ({"count": None}, 1),
        ({"count": None, "payload_kg": 40}, 3),
        ({"count": 2, "payload_kg": 10}, 2),
        ({"count": 1000}, 9),
    ],
)
def test_the_fleet_is_the_count_or_what_the_load_needs(van, routes):
    encoding = Encoding(numbered(**van))
    assert (len(encoding.vehicles), encoding.charges) == (routes, 2 * routes)


def test_an_unlimited_fleet_grows_to_hold_a_given_plan():
    plan = Plan([Route([Stop(str(i))], departure_s=60) for i in range(1, 10)])
    encoding = Encoding(numbered(count=None), room_for=plan)
    assert ids(encoding.decode(encoding.encode(plan))) == ids(plan)
    assert len(Encoding(numbered(count=2), room_for=plan).vehicles) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"routes": ((5, 2, 4, 7), (3, 1, 9, 8, 8))}, "exactly once"),
        ({"routes": (1, 2)}, "route must be a list"),
        ({"departures_s": (0.0,)}, "2 departures"),
        ({"departures_s": (0.0, float("nan"))}, "departure must be from"),
        ({"charges": (Charge(9, 3, 1.0),) * 3}, "then a station's"),
        ({"charges": (Charge(99, 12, 1.0),) * 3}, "a customer's position"),
        ({"charges": (Charge(9, 12, -1.0),) * 3}, "amount_pct"),
    ],
)
def test_a_broken_chromosome_is_refused(change, message):
    with pytest.raises(evrp.InputError, match=message):
        Encoding(numbered(), charges=3).decode(ANNEX_A._replace(**change))
