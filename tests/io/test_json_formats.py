import json
from dataclasses import MISSING, fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import evrp
from evrp.model.day_log import DayLog
from evrp.model.vehicles import Underway

SAMPLES = Path(__file__).parents[1] / "samples"

PLAN = evrp.Plan(
    [
        evrp.Route(
            [
                evrp.Stop("hub", charge_add_pct=12.5),
                evrp.Stop("Café 007", leave_after_s=36000.0),
                evrp.Stop("hub", charge_to_pct=90.0),
            ],
            departure_s=30000.123456789012,
            vehicle="van",
        ),
        evrp.Route([], vehicle="out"),
    ],
    unassigned=["next door"],
)


def whole_problem():
    """Return a problem in which nearly every field is away from its default."""
    curve = evrp.ChargingCurve(soc_pct=[0, 80, 100], time_s=[0, 1800, 3000], battery_kwh=50)
    consumption = evrp.Consumption(
        kwh_per_m=2e-4,
        kwh_per_kg_m=3e-8,
        drag=1e-7,
        mass_kg=2100,
        rolling=2e-8,
        rolling_per_mps=5e-10,
        lift=2.7e-6,
        auxiliary_kw=1.5,
        drive_efficiency=0.9,
        regen_efficiency=0.6,
    )
    van = evrp.VehicleType(
        "van",
        count=2,
        depot="yard",
        payload_kg=800,
        battery_kwh=60,
        consumption=consumption,
        min_soc_pct=15,
        max_soc_pct=90,
        start_soc_pct=70,
        max_charge_kw=50,
        shift_start_s=25200,
        shift_end_s=64800,
        max_duration_s=28800,
        fixed_cost=80,
        cost_per_m=1e-4,
    )
    underway = Underway(
        place="hub", time_s=29000, soc_pct=55, departed_s=27000, extra_load_kg=5, plugged_in=True
    )
    window = {"opens_s": 28800, "closes_s": 43200}
    distance_m = np.array([[0, 4000, 2500], [4100, 0, 1e3 / 3], [2500, 1800, 0]])
    return evrp.Problem(
        name="Every field",
        places=[
            evrp.Depot("yard", x_m=0, y_m=0, lat=48.1, lon=11.5, location=0),
            evrp.Customer("Café 007", location=1, demand_kg=20, service_s=300, **window),
            evrp.Customer("next door", location=1, prize=25, vehicles=["van"]),
            evrp.Station("hub", location=2, curve=curve, plugs=2, price_per_kwh=0.4, service_s=60),
        ],
        vehicles=[van, evrp.VehicleType("out", count=1, underway=underway)],
        roads=evrp.Roads(
            distance_m=distance_m,
            detour=1.3,
            climb_m=[[0, 30, -5], [-30, 0, -35], [5, 35, 0]],
            level_m=distance_m * 0.5,
            forbidden=[[0, 1, 0], [0, 0, 0], [0, 0, 0]],
        ),
        traffic=evrp.Traffic(
            mean_mps=[[10, 8], [14, 12]],
            sd_mps=[[1, 2], [0.5, 1]],
            arc_profile=[[0, 1, 0], [1, 0, 0], [0, 0, 0]],
            arc_factor=[[1, 1.1, 1], [0.9, 1, 1], [1, 1, 1]],
            interpolation="step",
            correlation=0.25,
            min_speed_mps=1,
        ),
        costs=evrp.Costs(
            per_m=1e-3,
            per_kwh=0.2,
            per_travel_s=2e-3,
            per_charging_s=3e-3,
            per_duration_s=4e-3,
            per_bill=1,
            over_scenarios="worst",
            fewest_vehicles=True,
        ),
        reliability=evrp.Reliability(
            0.8, window=0.85, soc=0.99, duration=0.9, plug=0.81, scope="route"
        ),
        window_bounds="end",
        charge_by="add",
        full_recharge=True,
    )


def recorded_problem():
    """Return a problem with the fields that `whole_problem` cannot have beside its own."""
    days = [[[10, 8], [14, 12]], [[9, 7], [15, 11]], [[11, 6], [13, 10]]]
    return replace(whole_problem(), traffic=evrp.Traffic.from_days(days, length_bands_m=[3000]))


def working_day():
    """Return a problem and a plan with the rules and spreads that version 1 lacks."""
    base = whole_problem()
    yard, cafe, next_door, hub = base.places
    van, out = base.vehicles
    goods = {"pickup_kg": 5, "volume_m3": 1, "pickup_m3": 0.5, "release_s": 26000}
    named = {"loads": {"crates": 2}, "pickups": {"crates": 1}, "notes": {"phone": "007"}}
    cafe = replace(
        cafe, other_windows=[(50000, 54000), (60000, None)], charger="hub", service_spread_pct=40
    )
    trips = {"max_trips": 2, "reload_s": 600, "reload_depots": ["yard"], "end": "last"}
    rest = {"break_s": 1800, "break_earliest_s": 40000, "break_latest_s": 47000}
    caps = {"max_driving_s": 16200, "max_stops": 9, "volume_m3": 8, "capacities": {"crates": 9}}
    so_far = {"on_board": [], "extra_loads": {"crates": 1}, "driven_s": 900, "break_taken": True}
    van = replace(van, overtime_after_s=25000, overtime_per_s=0.01, min_charge_pct=5)
    problem = replace(
        base,
        places=[
            yard,
            replace(cafe, **goods, **named),
            next_door,
            replace(hub, busy_probability=0.1, busy_wait_s=500),
        ],
        vehicles=[
            replace(van, **trips, **rest, **caps),
            replace(out, underway=replace(out.underway, **so_far)),
        ],
        costs=replace(base.costs, balance=1),
        traffic=replace(base.traffic, skew=0.5),
        cold_pct_per_c=3,
        energy_spread_pct=9,
        energy_correlation=0.4,
        temperature_c=5,
        service_spread_pct=30,
        safety_budget_pct=0.2,
        assumptions=["Speeds are made up."],
    )
    stops = [evrp.Stop("Café 007", break_s=1800, window=2), evrp.Stop("yard")]
    return problem, evrp.Plan([evrp.Route([*stops, evrp.Stop("next door")], vehicle="van")])


def values_within(value):
    if is_dataclass(value):
        yield value
        for field in fields(value):
            yield from values_within(getattr(value, field.name))
    elif isinstance(value, tuple):
        for item in value:
            yield from values_within(item)


def written(tmp_path, data):
    path = tmp_path / "file.json"
    path.write_text(data if isinstance(data, str) else json.dumps(data), encoding="utf-8")
    return path


def strict_json(path):
    return json.loads(path.read_text(encoding="utf-8"), parse_constant=pytest.fail)


def test_the_problems_of_these_tests_set_every_field_of_the_model():
    every, used = set(), set()
    for value in values_within((whole_problem(), recorded_problem(), PLAN, working_day())):
        for field in fields(value):
            every.add(field.name)
            if field.default is MISSING or np.any(getattr(value, field.name) != field.default):
                used.add(field.name)
    assert every - used == {
        "source",
        "log",
    }  # The first is never saved, and replans make the other.


def test_version_2_opens_whole_and_is_written_where_a_later_key_is_needed(tmp_path):
    problem, plan = working_day()
    for value, name, read in (problem, "problem", evrp.read), (plan, "plan", evrp.read_plan):
        evrp.write(value, tmp_path / "file.json")
        assert strict_json(tmp_path / "file.json")["version"] == 2
        assert read(tmp_path / "file.json") == read(SAMPLES / f"{name}-v2.json") == value
    assert evrp.read(SAMPLES / "problem-v2.json").assumptions == problem.assumptions


def test_what_version_1_can_hold_is_written_as_it_always_was(tmp_path):
    for value, name in (whole_problem(), "problem-v1.json"), (PLAN, "plan-v1.json"):
        evrp.write(value, tmp_path / name)
        assert strict_json(tmp_path / name) == strict_json(SAMPLES / name)


def test_later_keys_are_read_under_version_1_too(tmp_path):
    data = {**strict_json(SAMPLES / "problem-v2.json"), "version": 1}
    assert evrp.read(written(tmp_path, data)) == working_day()[0]


def test_a_plan_keeps_its_log_of_the_day(tmp_path):
    evrp.write(replace(PLAN, log=DayLog(closed_stations=["hub"])), tmp_path / "plan.json")
    assert strict_json(tmp_path / "plan.json")["version"] == 2
    assert evrp.read_plan(tmp_path / "plan.json").log == DayLog(closed_stations=["hub"])


@pytest.mark.parametrize("make", [whole_problem, recorded_problem])
def test_a_problem_comes_back_exactly_from_json_without_infinities(tmp_path, make):
    evrp.write(make(), tmp_path / "problem.json")
    assert strict_json(tmp_path / "problem.json")["format"] == "evrp-problem"
    assert evrp.read(tmp_path / "problem.json") == make()


def test_a_result_of_a_working_day_reads_back_as_its_plan(tmp_path):
    problem, plan = working_day()
    evaluation = evrp.evaluate(problem, plan, scenarios=1000)
    evrp.write(evrp.Result(plan=plan, evaluation=evaluation), tmp_path / "plan.json")
    stops = strict_json(tmp_path / "plan.json")["routes"][0]["stops"]
    assert [stop["evaluation"]["kind"] for stop in stops] == ["customer", "reload", "customer"]
    assert stops[0]["evaluation"]["loads"] == {"kg": 20, "volume_m3": 1, "crates": 2}
    assert evrp.read_plan(tmp_path / "plan.json").routes[0].stops == plan.routes[0].stops


def test_problem_version_1_opens_whole():
    assert evrp.read(SAMPLES / "problem-v1.json") == whole_problem()


def test_plan_version_1_opens_whole():
    assert evrp.read_plan(SAMPLES / "plan-v1.json") == PLAN


def test_a_plan_comes_back_at_full_precision(tmp_path):
    evrp.write(PLAN, tmp_path / "plan.json")
    assert evrp.read_plan(tmp_path / "plan.json") == PLAN


def test_a_result_carries_its_certificate_and_reads_back_as_its_plan(tmp_path):
    problem = evrp.read(SAMPLES / "futalef.xml")
    stops = [evrp.Stop("1"), evrp.Stop("2", charge_add_pct=5)]
    plan = evrp.Plan([evrp.Route(stops, departure_s=38700, vehicle="van")])
    evaluation = evrp.evaluate(problem, plan, scenarios=500)
    result = evrp.Result(plan=plan, evaluation=evaluation, runtime_s=1.5, diagnosis=("late",))
    evrp.write(result, tmp_path / "plan.json")
    data = strict_json(tmp_path / "plan.json")
    assert 0 < evaluation.min_probability < 0.9
    assert data["summary"].items() >= {
        ("cost", evaluation.cost),
        ("feasible", False),
        ("min_probability", evaluation.min_probability),
        ("runtime_s", 1.5),
    }
    assert data["diagnosis"] == ["late"]
    assert data["summary"]["flat_probability"] == 0
    assert any(line.startswith("Taken as certain") for line in data["summary"]["assumptions"])
    figures = data["routes"][0]["stops"][0]["evaluation"]
    assert figures["limits"]["window"]["probability"] == evaluation.min_probability
    assert figures["arrival_s"]["p95"] == evaluation.routes[0].stops[0].arrival_s.p95
    assert evrp.read_plan(tmp_path / "plan.json") == plan


def test_routes_alone_are_a_plan_and_null_means_absent(tmp_path):
    stops = [{"id": "a", "charge_to_pct": None}, {"id": 7}, "b"]
    path = written(tmp_path, {"routes": [{"stops": stops, "departure_s": None}], "version": None})
    assert evrp.read_plan(path) == evrp.Plan([evrp.Route([evrp.Stop(id) for id in "a7b"])])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"version": 3, "routes": [], "new": 1}, "version 3 of evrp-plan.*Upgrade"),
        ({"version": "1", "routes": []}, "version must be a whole number"),
        ({"format": "evrp-problem"}, "'evrp-problem', but 'evrp-plan' is needed"),
        ({"rutes": []}, "unknown key 'rutes'. Did you mean 'routes'"),
        ({}, "missing key `routes`"),
        ([], "holds one object"),
        (
            {"routes": [{"stops": [{"id": "a", "charge_to": 80}]}]},
            r"routes\[0\].stops\[0\]: unknown key 'charge_to'. Did you mean 'charge_to_pct'",
        ),
        ({"routes": [{"stops": [], "departure_s": "9:00"}]}, r"\[0\].departure_s: expected `numb"),
        ({"routes": [{"stops": [{"id": "a", "charge_to_pct": 180}]}]}, r"stops\[0\].*0 to 100"),
        ('{"routes": [{"stops": [], "departure_s": NaN}]}', "departure_s must be from 0"),
        ('{"routes": [], "routes": []}', "'routes' is given twice"),
        ('{"routes": [\n,]}', "line 2, column 1: not valid JSON"),
        ('{"routes": [{"stops": ["\\ud800"]}]}', "half a character"),
        ('{"summary": ' + "9" * 5000 + "}", "too many digits"),
        ('{"summary": ' + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_faulty_plan_is_refused_with_its_place(tmp_path, data, message):
    with pytest.raises(evrp.InputError, match=f"file.json: .*{message}"):
        evrp.read_plan(written(tmp_path, data))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 7', "version 7 of evrp-problem.*Upgrade"),
        ('"demand_kg": 20', '"demand": 20', r"places\[1\]: unknown key 'demand'.*'demand_kg'"),
        ('"type": "depot"', '"tpye": "depot"', r"places\[0\]: unknown key 'tpye'.*'type'"),
        ('"type": "depot", ', "", r"places\[0\]: the key 'type' is missing"),
        ('"id": "yard", ', "", r"places\[0\]: the key 'id' is missing"),
        ('"drag"', '"drug"', r"vehicles\[0\]: consumption: unknown key 'drug'.*'drag'"),
        ('"detour"', '"source": "http://localhost", "detour"', "roads: unknown key 'source'"),
        ('"full_recharge"', '"fullrecharge"', "Did you mean 'full_recharge'"),
        ('"demand_kg": 20', '"demand_kg": -20', r"places\[1\].*demand_kg must be from 0"),
        ("4100.0", "null", r"roads: distance_m\[1, 0\]"),
        ('"places": [', '"places": [' + "0," * 20_000, "the limit is 20,000"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_problem_is_refused_with_its_place(tmp_path, old, new, message):
    text = (SAMPLES / "problem-v1.json").read_text(encoding="utf-8")
    with pytest.raises(evrp.InputError, match=f"file.json: .*{message}"):
        evrp.read(written(tmp_path, text.replace(old, new)))


def test_a_count_may_be_written_with_a_point(tmp_path):
    text = (SAMPLES / "problem-v1.json").read_text(encoding="utf-8")
    assert evrp.read(written(tmp_path, text.replace('": 2,', '": 2.0,'))) == whole_problem()
    plan = evrp.read_plan(written(tmp_path, {"routes": [{"stops": [{"id": "a", "window": 2.0}]}]}))
    assert plan.routes[0].stops[0].window == 2


def test_a_plan_given_for_a_problem_is_called_so(tmp_path):
    with pytest.raises(evrp.InputError, match="this is a plan"):
        evrp.read(written(tmp_path, {"routes": []}))


@pytest.mark.parametrize(("name", "start"), [("a.CSV", "route,"), ("a.sol", "Route #1: 1 2\n")])
def test_a_result_is_written_in_the_format_that_its_name_asks_for(tmp_path, name, start):
    problem = evrp.read(SAMPLES / "solomon.txt")
    plan = evrp.Plan([evrp.Route([evrp.Stop("1"), evrp.Stop("2")])])
    result = evrp.Result(plan=plan, evaluation=evrp.evaluate(problem, plan))
    evrp.write(result, tmp_path / name)
    assert (tmp_path / name).read_text(encoding="utf-8-sig").startswith(start)
    for value, other in (result, "a.xlsx"), (plan, "b.csv"), (problem, "a.geojson"):
        with pytest.raises(evrp.InputError, match=rf"{other}: .*\.json"):
            evrp.write(value, tmp_path / other)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_write_names_what_it_takes(tmp_path):
    with pytest.raises(evrp.InputError, match="and then the path, not a str"):
        evrp.write(str(tmp_path / "plan.json"), PLAN)


def test_a_json_problem_with_swapped_coordinates_gets_a_warning(tmp_path):
    places = [evrp.Depot("yard", lat=-43.2, lon=-22.9), evrp.Customer("a", lat=-43.3, lon=-22.8)]
    traffic = evrp.Traffic(mean_mps=10)
    path = tmp_path / "swapped.json"
    evrp.write(evrp.Problem(places=places, vehicles=[evrp.VehicleType()], traffic=traffic), path)
    with pytest.warns(evrp.InputWarning, match=r"swapped\.json: .* longitude swapped"):
        evrp.read(path)


def test_windows_in_hours_on_a_plane_get_a_warning(tmp_path):
    shop = evrp.Customer("a", x_m=4000, y_m=0, opens_s=8, closes_s=12, service_s=300)
    places, traffic = [evrp.Depot("yard", x_m=0, y_m=0), shop], evrp.Traffic(mean_mps=10)
    path = tmp_path / "hours.json"
    evrp.write(evrp.Problem(places=places, vehicles=[evrp.VehicleType()], traffic=traffic), path)
    with pytest.warns(evrp.InputWarning, match=r"hours\.json: .*hours"):
        evrp.read(path)
