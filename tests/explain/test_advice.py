"""Every remedy that a finding offers is followed, and must then mend what was found."""

import re
from argparse import Namespace
from dataclasses import replace

import pytest
import town
from one_road import HOUR, at, road
from tiny_map import write_orders

import evrp
from evrp import Plan, Route, Stop
from evrp.cli.arguments import parse
from evrp.diagnosis.causes import diagnose
from evrp.explain.findings import Kind, Remedy
from evrp.explain.limits import LIMITS
from evrp.explain.premises import cautions
from evrp.explain.verdict import Verdict
from evrp.io import from_tables

BATTERY = {"battery_kwh": 40, "kwh_per_km": 0.2}
SHAKY = evrp.Traffic(mean_mps=10, sd_mps=1)
UNCERTAIN_USE = replace(road([at(42)]), energy_spread_pct=15)


def vans(**changes):
    return lambda day: replace(day, vehicles=[replace(each, **changes) for each in day.vehicles])


def places(kind, **changes):
    def change(day):
        return replace(
            day, places=[replace(x, **changes) if isinstance(x, kind) else x for x in day.places]
        )

    return change


def orders(**changes):
    return places(evrp.Customer, **changes)


def station(km):
    return lambda day: replace(day, places=[*day.places, *road([], stations_km=[km]).stations])


def target(share):
    return lambda day: replace(day, reliability=evrp.Reliability(share))


def split(**halves):
    def change(day):
        (order,) = day.customers
        parts = [replace(order, id=name, **halves) for name in "ab"]
        return replace(day, places=[*day.depots, *parts])

    return change


def open_roads(day):
    return replace(day, roads=evrp.Roads())


def with_truck(day):
    return replace(day, vehicles=[*day.vehicles, evrp.VehicleType("truck")])


def one_plug():
    """Two vans must leave at 08:00 and charge at once, or they are late."""
    pair = [at(100, name, demand_kg=60, closes_s=11.2 * HOUR) for name in "ab"]
    return places(evrp.Station, plugs=1)(road(pair, stations_km=(80,), end="last"))


# A problem that `solve` cannot serve whole, what it finds, and a change for each remedy.
DAYS = [
    (road([at(10, vehicles=[])]), Kind.NOT_ALLOWED, {Remedy.ALLOW_VEHICLES: orders(vehicles=None)}),
    (
        road([at(10, demand_kg=120)]),
        Kind.TOO_HEAVY,
        {Remedy.SPLIT_ORDER: split(demand_kg=60), Remedy.LARGER_VEHICLE: vans(payload_kg=120)},
    ),
    (
        road([at(10, pickup_kg=120)]),
        Kind.PICKUP_TOO_HEAVY,
        {Remedy.SPLIT_ORDER: split(pickup_kg=60), Remedy.LARGER_VEHICLE: vans(payload_kg=120)},
    ),
    (
        road([at(10, volume_m3=9)], volume_m3=8),
        Kind.TOO_BULKY,
        {Remedy.SPLIT_ORDER: split(volume_m3=4.5), Remedy.LARGER_VEHICLE: vans(volume_m3=9)},
    ),
    (
        road([at(10, loads={"cages": 4})], capacities={"cages": 3}),
        Kind.OVER_CAPACITY,
        {
            Remedy.SPLIT_ORDER: split(loads={"cages": 2}),
            Remedy.LARGER_VEHICLE: vans(capacities={"cages": 4}),
        },
    ),
    (
        replace(road([at(1)]), roads=evrp.Roads(forbidden=[[0, 0], [1, 0]])),
        Kind.NO_ROAD,
        {Remedy.MEND_ROADS: open_roads},
    ),
    (
        road([at(2)], start_soc_pct=8),
        Kind.BELOW_RESERVE,
        {
            Remedy.MORE_CHARGE: vans(start_soc_pct=50),
            Remedy.LOWER_RESERVE: vans(min_soc_pct=2),
            Remedy.DEPOT_STATION: station(0),
        },
    ),
    (
        road([at(50)], start_soc_pct=90),
        Kind.OUT_OF_RANGE,
        {Remedy.STATION: station(25), Remedy.LARGER_BATTERY: vans(battery_kwh=30)},
    ),
    (
        road([at(40)], start_soc_pct=60),
        Kind.OUT_OF_RANGE,
        {
            Remedy.STATION: station(20),
            Remedy.LARGER_BATTERY: vans(battery_kwh=40),
            Remedy.MORE_CHARGE: vans(start_soc_pct=100),
        },
    ),
    (
        replace(road([at(1, opens_s=9e4, closes_s=9e4, service_s=9)]), window_bounds="end"),
        Kind.WINDOW_TOO_SHORT,
        {Remedy.WIDEN_WINDOW: orders(closes_s=9e4 + 60)},
    ),
    (
        road([at(36, service_s=60)], max_duration_s=2 * HOUR),
        Kind.TRIP_TOO_LONG,
        {Remedy.LONGER_SHIFT: vans(max_duration_s=3 * HOUR)},
    ),
    (
        road([at(36)], max_driving_s=1.9 * HOUR),
        Kind.TOO_MUCH_DRIVING,
        {Remedy.MORE_DRIVING: vans(max_driving_s=2.1 * HOUR)},
    ),
    (
        road([at(36, closes_s=8.9 * HOUR)]),
        Kind.WINDOW_TOO_EARLY,
        {
            Remedy.START_EARLIER: vans(shift_start_s=7 * HOUR),
            Remedy.WIDEN_WINDOW: orders(closes_s=10 * HOUR),
        },
    ),
    (
        road([at(36, opens_s=16.1 * HOUR)], shift_end_s=17 * HOUR),
        Kind.WINDOW_TOO_LATE,
        {
            Remedy.LONGER_SHIFT: vans(shift_end_s=18 * HOUR),
            Remedy.WIDEN_WINDOW: orders(opens_s=15 * HOUR),
        },
    ),
    (
        road([at(36, release_s=10 * HOUR, closes_s=10.9 * HOUR)]),
        Kind.RELEASED_TOO_LATE,
        {Remedy.RELEASE_EARLIER: orders(release_s=9 * HOUR)},
    ),
    (
        road([at(1, name, demand_kg=60) for name in "ab"], count=1),
        Kind.TOO_MUCH_LOAD,
        {Remedy.MORE_VEHICLES: vans(count=2), Remedy.MORE_TRIPS: vans(max_trips=2)},
    ),
    (
        road([at(1, name) for name in "ab"], count=1, max_stops=1),
        Kind.TOO_MANY_STOPS,
        {Remedy.MORE_VEHICLES: vans(count=2), Remedy.MORE_STOPS: vans(max_stops=2)},
    ),
    (road([at(40), at(-40, "b")], count=1), Kind.NO_ROOM, {Remedy.MORE_VEHICLES: vans(count=2)}),
    (
        with_truck(road([at(40, vehicles=["van"]), at(-40, "b", vehicles=["van"])], count=1)),
        Kind.NO_ROOM_ON_TYPES,
        {Remedy.MORE_VEHICLES: vans(count=2), Remedy.ALLOW_VEHICLES: orders(vehicles=None)},
    ),
    (
        UNCERTAIN_USE,
        Kind.FAILS_ALONE,
        {
            Remedy.STATION: station(21),
            Remedy.LARGER_BATTERY: vans(battery_kwh=30),
            Remedy.LOWER_TARGET: target(0.6),
        },
    ),
    (
        road([at(36, closes_s=9 * HOUR + 300)], traffic=SHAKY),
        Kind.FAILS_ALONE,
        {Remedy.WIDEN_WINDOW: orders(closes_s=10 * HOUR), Remedy.LOWER_TARGET: target(0.6)},
    ),
    (
        road([at(36)], traffic=SHAKY, max_duration_s=2 * HOUR + 400),
        Kind.FAILS_ALONE,
        {Remedy.LONGER_SHIFT: vans(max_duration_s=3 * HOUR), Remedy.LOWER_TARGET: target(0.6)},
    ),
    (
        road([at(27)], break_s=900, max_driving_s=HOUR / 2),
        Kind.FAILS_ALONE,
        {Remedy.EASE_BREAKS: vans(max_driving_s=HOUR)},
    ),
]

_CHARGE_AT_ONCE = [[Stop("s80", charge_to_pct=50), Stop(name)] for name in "ab"]
_ROUND_ABOUT = evrp.Roads(forbidden=[[0, 1, 0], [1, 0, 0], [0, 0, 0]])

# The same for a plan that a search might have ended with, and its lone trips.
PLANS = [
    (
        (one_plug(), _CHARGE_AT_ONCE),
        Kind.MISSED_LIMIT,
        {Remedy.MORE_PLUGS: places(evrp.Station, plugs=2)},
    ),
    (
        (one_plug(), _CHARGE_AT_ONCE[:1]),
        Kind.NO_TRIP,
        {
            Remedy.EASE_TIMES: orders(closes_s=14 * HOUR),
            Remedy.MORE_PLUGS: places(evrp.Station, plugs=2),
        },
    ),
    (
        (replace(road([at(10), at(5, "b")]), roads=_ROUND_ABOUT), [[Stop("b")]], lambda *_: None),
        Kind.ONLY_VIA_OTHERS,
        {Remedy.MEND_ROADS: open_roads},
    ),
]


def solved(problem, **options):
    return evrp.solve(problem, **{"iterations": 5, "threads": 1} | options)


def judged(problem, routes, lone_trip=None, *, scenarios=None, **search):
    plan = Plan([Route(stops) for stops in routes])
    evaluation = evrp.evaluate(problem, plan, scenarios=scenarios, threads=1)
    return diagnose(problem, plan, evaluation, lone_trip=lone_trip, **search)


def found(diagnosis, kind):
    return next(each for each in diagnosis.findings if each.kind is kind)


def follow_each(problem, finding, changes):
    assert set(finding.remedies) - {Remedy.SEARCH_LONGER} == set(changes)
    for remedy, change in changes.items():
        result = solved(change(problem))
        assert result.evaluation.feasible, (remedy, result.diagnosis)


def flags_in(finding):
    """Return the options in a finding's advice, as the command line reads them."""
    words = re.findall(r"--[\w-]+ \d+", finding.advice)
    args = parse(["solve", "day.toml", *" ".join(words).split()], Namespace())
    names = [word[2:].split()[0].replace("-", "_") for word in words]
    return {name: getattr(args, name) for name in names}


def kind_of(value):
    return value.name if isinstance(value, Kind) else ""


@pytest.mark.parametrize(("problem", "kind", "changes"), DAYS, ids=kind_of)
def test_each_remedy_for_a_day_lets_it_be_served(problem, kind, changes):
    diagnosis = solved(problem, iterations=None).diagnosis
    follow_each(problem, found(diagnosis, kind), changes)


@pytest.mark.parametrize(("case", "kind", "changes"), PLANS, ids=kind_of)
def test_each_remedy_for_a_plan_lets_its_day_be_served(case, kind, changes):
    follow_each(case[0], found(judged(*case, stalled=True), kind), changes)


def test_a_lower_target_proves_a_thin_margin_and_more_scenarios_prove_any():
    problem = road([at(36, closes_s=9 * HOUR + 700)], traffic=SHAKY)
    finding = found(judged(problem, [[Stop("a")]], scenarios=150), Kind.THIN_MARGIN)
    assert finding.remedies == (Remedy.LOWER_TARGET,)
    proven = float(finding.facts["proven"].removesuffix("%")) / 100
    assert not judged(target(proven)(problem), [[Stop("a")]], scenarios=150)
    easy = orders(closes_s=20 * HOUR)(problem)
    with pytest.warns(evrp.InputWarning):
        (text,) = judged(easy, [[Stop("a")]], scenarios=50)
    assert not judged(easy, [[Stop("a")]], scenarios=int(re.search(r"least (\d+)", text)[1]))


@pytest.mark.parametrize(
    ("routes", "searched", "remedy"),
    [([[Stop("b"), Stop("a")]], False, Remedy.SOLVE), ([[Stop("b")]], True, Remedy.SEARCH_LONGER)],
)
def test_a_search_mends_a_plan_that_it_is_advised_for(routes, searched, remedy):
    problem = road([at(10, closes_s=8.5 * HOUR), at(20, "b")], count=1)
    (finding,) = judged(problem, routes, searched=searched).findings
    assert remedy in finding.remedies
    assert solved(problem).evaluation.feasible


@pytest.mark.parametrize(
    ("reason", "remedies"),
    [
        ("time", (Remedy.NO_LIMIT, Remedy.MORE_TIME)),
        ("iterations", (Remedy.NO_LIMIT, Remedy.MORE_ITERATIONS)),
        ("interrupted", (Remedy.LET_FINISH,)),
    ],
)
def test_a_first_draft_is_bettered_by_the_search_that_is_advised(reason, remedies):
    problem = road([at(km, f"c{km}") for km in (10, 20, 30)])
    plan = Plan([Route([Stop(each.id)]) for each in problem.customers])
    draft = evrp.Result(
        plan=plan, evaluation=evrp.evaluate(problem, plan), stop_reason=reason, cut_short=True
    )
    finding = Verdict(problem, draft).first_draft
    assert finding.remedies == remedies
    for limits in {}, flags_in(finding):
        patience = {"patience": 50} if "time_limit" in limits else {}  # or it would use it all
        result = evrp.solve(problem, threads=1, **limits, **patience)
        assert (result.evaluation.cost, result.cut_short) == (pytest.approx(60), False)


@pytest.mark.filterwarnings("ignore::evrp.InputWarning")
@pytest.mark.parametrize("spreads", [{}, {"energy_spread_pct": 9}, {"service_spread_pct": 30}])
def test_the_spreads_that_are_advised_end_the_warning_and_are_those_of_a_table(spreads, tmp_path):
    evrp.write(replace(road([at(10, service_s=300)]), **spreads), tmp_path / "day.json")
    (finding,) = cautions(evrp.read(tmp_path / "day.json"))
    assert finding.remedies == (Remedy.GIVE_SPREADS,)
    flags = flags_in(finding)
    assert {*flags, *spreads} == {"energy_spread_pct", "service_spread_pct"}
    assert cautions(evrp.read(tmp_path / "day.json", **flags)) == []
    table = from_tables([{"id": "a", "lat": 48.2, "lon": 11.6}], depot="48.1,11.5", **BATTERY)
    assert flags == {name: getattr(table, name) for name in flags}


def test_no_flag_is_advised_where_each_order_says_that_its_service_is_certain():
    problem = road([at(10, service_s=300, service_spread_pct=0)], battery_kwh=None)
    (finding,) = cautions(problem)
    assert (finding.kind, finding.remedies) == (Kind.TAKEN_AS_CERTAIN, ())


def test_a_matrix_ends_the_warning_about_distances():
    problem = replace(road([at(10)], battery_kwh=None), roads=evrp.Roads(detour=1.3))
    assert [each.remedies for each in cautions(problem)] == [(Remedy.DISTANCE_MATRIX,)]
    assert cautions(replace(problem, roads=evrp.Roads(distance_m=[[0, 9], [9, 0]]))) == []


@pytest.mark.filterwarnings("ignore::evrp.InputWarning")
def test_a_map_ends_the_warning_about_distances(map_file, tmp_path):
    write_orders(tmp_path / "orders.csv")
    assert cautions(evrp.read(tmp_path / "orders.csv"))[-1].remedies == (Remedy.REAL_ROADS,)
    assert cautions(evrp.read(tmp_path / "orders.csv", map=map_file)) == []


def test_a_van_that_is_back_takes_a_new_order_once_the_advice_is_followed():
    def replanned(problem, *seen):
        state = evrp.State(13 * HOUR, vehicles=seen, done=list("abcde"), added=[town.RUSH])
        plan = Plan([town.route(*"abced")])
        return evrp.replan(problem, plan, state, iterations=5, threads=1)

    one_trip = town.town(count=1, battery_kwh=100)
    assert replanned(one_trip).diagnosis.findings[-1].remedies == (Remedy.MORE_TRIPS,)
    assert replanned(vans(max_trips=2)(one_trip)).evaluation.feasible
    open_end = vans(max_trips=2, end="last")(one_trip)
    assert replanned(open_end).diagnosis.findings[-1].remedies == (Remedy.LIST_VEHICLE,)
    assert replanned(open_end, evrp.VehicleState(1, at="d", soc_pct=80)).evaluation.feasible


def test_no_remedy_goes_untested():
    in_tables = {remedy for *_, changes in (*DAYS, *PLANS) for remedy in changes}
    with_own_tests = {
        *(Remedy.SOLVE, Remedy.SEARCH_LONGER, Remedy.LIST_VEHICLE, Remedy.GIVE_SPREADS),
        *(Remedy.NO_LIMIT, Remedy.MORE_TIME, Remedy.MORE_ITERATIONS, Remedy.LET_FINISH),
        *(Remedy.REAL_ROADS, Remedy.DISTANCE_MATRIX),
    }
    assert in_tables | with_own_tests == set(Remedy)
    kinds = {kind for _, kind, _ in (*DAYS, *PLANS)}
    kinds |= {Kind.THIN_MARGIN, Kind.NO_TRIPS_LEFT, Kind.FINISHED}
    assert {kind for kind in Kind if kind.remedies} <= kinds
    assert {remedy for words in LIMITS.values() for remedy in words.remedies} <= in_tables


@pytest.mark.parametrize(
    "flag", sorted(set(re.findall(r"--[\w-]+", " ".join(x.value for x in Remedy))))
)
def test_each_flag_that_is_advised_exists(flag):
    assert vars(parse(["solve", "day.toml", flag, "1"], Namespace()))[flag[2:].replace("-", "_")]
