import csv
import inspect
import json
from pathlib import Path

import pytest

import evrp
from evrp import solving
from evrp.cli.flags import READ_OPTIONS


def load(name):
    return json.loads(Path(name).read_text(encoding="utf-8"))


def save(name, data):
    Path(name).write_text(json.dumps(data))


def ids(route):
    return [stop["id"] for stop in route["stops"]]


def test_solve_writes_the_plan_of_the_contract_and_evaluate_agrees(run):
    status, out, err = run("solve schneider.txt --iterations 20 --full-recharge --out plan.json")
    assert (status, err) == (0, "")
    assert "C18" in out
    plan = load("plan.json")
    assert (plan["format"], plan["version"], plan["unassigned"]) == ("evrp-plan", 1, [])
    assert (plan["summary"]["feasible"], plan["summary"]["min_probability"]) == (True, 1)
    assert plan["summary"]["cost"] == pytest.approx(120)
    assert plan["summary"]["runtime_s"] > 0
    [route] = plan["routes"]
    assert set(ids(route)) == {"C3", "S7", "C18"}
    assert route["departure_s"] >= 0
    assert run("evaluate schneider.txt plan.json --full-recharge --out again.json").status == 0
    assert load("again.json")["routes"] == plan["routes"]


def test_a_plan_that_is_not_feasible_is_written_with_status_1(run):
    assert run("solve solomon.txt --vehicles 1 --iterations 20 --out plan.json").status == 1
    assert load("plan.json")["summary"]["feasible"] is False
    assert load("plan.json")["diagnosis"]


def test_the_plain_ga_reports_its_own_sample_too(run):
    run("solve futalef.xml --method ga --selection all --scenarios 12 --iterations 3 --out a.json")
    summary = load("a.json")["summary"]
    assert summary["search_sample"]["scenarios"] == 12 < summary["scenarios"]
    assert load("a.json")["history"][-1]["scenario_share"] > 0


def test_the_same_seed_gives_the_same_plan_on_any_number_of_threads(run):
    for threads in 1, 2:
        run(f"solve day/problem.toml --iterations 4 --seed 3 --threads {threads} --out {threads}")
    assert load("1")["routes"] == load("2")["routes"]


def test_solve_passes_on_the_warm_start_and_what_is_left_of_the_time(run, monkeypatch):
    def solve(problem, **options):
        seen.update(options)
        return solving.schedule(problem, options["warm_start"])

    seen = {}
    monkeypatch.setattr(solving, "solve", solve)
    save("old.json", {"routes": [{"stops": ["C3", "C18"]}]})
    assert run("solve schneider.txt --warm-start old.json --time-limit 1000").status == 0
    assert seen["warm_start"] == evrp.read_plan("old.json")
    assert 0 < seen["time_limit"] < 1000


def test_evaluate_with_no_scenarios_is_mean_traffic(run):
    save("plan.json", {"routes": [{"departure_s": 38670, "stops": [{"id": "1"}]}]})
    assert run("evaluate futalef.xml plan.json --scenarios 0 --out mean.json").status == 0
    assert run("evaluate futalef.xml plan.json --scenarios 400 --out sampled.json").status == 1
    assert load("mean.json")["summary"]["min_probability"] == 1
    assert load("sampled.json")["summary"]["scenarios"] == 400


def test_dimacs_rounding_reaches_the_cost(run):
    save("plan.json", {"routes": [{"stops": ["1", "2"]}, {"stops": ["7"]}]})
    assert run("evaluate solomon.txt plan.json --round dimacs --out out.json").status == 0
    assert load("out.json")["summary"]["cost"] == pytest.approx(5 + 2.8 + 2.2 + 2 * 11.1)


def test_schedule_needs_only_ids_and_adds_the_charging(run):
    save("routes.json", {"routes": [{"stops": [{"id": "1"}, {"id": "2"}]}]})
    assert run("schedule vrprep.xml routes.json --out plan.json").status == 0
    visits = ids(load("plan.json")["routes"][0])
    assert "3" in visits
    assert [name for name in visits if name != "3"] == ["1", "2"]


def test_replan_drops_a_cancelled_order_and_says_so(run):
    save("plan.json", {"routes": [{"departure_s": 10, "stops": ["1", "2"]}, {"stops": ["7"]}]})
    vehicles = [{"route": 1, "heading_to": "1"}, {"route": 2, "heading_to": "7"}]
    save("state.json", {"time_s": 12, "vehicles": vehicles, "cancelled": ["2"]})
    status, out, _ = run("replan solomon.txt plan.json state.json --iterations 5 --out new.json")
    assert status == 0
    assert [ids(route) for route in load("new.json")["routes"]] == [["1"], ["7"]]
    assert load("new.json")["changes"][0] in out
    assert len(evrp.read_plan("new.json").routes) == 2


def test_simulate_exits_0_however_badly_the_days_go(run):
    save("plan.json", {"routes": [{"departure_s": 38700, "stops": ["1"]}]})
    line = "simulate futalef.xml plan.json --days 6 --slowdown 3 --replan-every 60 --out days.json"
    status, out, _ = run(line)
    assert status == 0
    assert "6 days, replanning every 1 h" in out
    summary = load("days.json")["summary"]
    assert (summary["late_share"], load("days.json")["replan_every_s"]) == (1, 3600)
    assert 0 <= summary["stranded_share"] <= 1
    assert summary["cost"] > 0


def test_generate_writes_what_the_library_makes(run):
    assert run("generate --customers 7 --stations 3 --seed 5 --out city.json").status == 0
    assert evrp.read("city.json") == evrp.generate(7, stations=3, seed=5)


def test_convert_keeps_the_overrides(run):
    assert run("convert futalef.xml --vehicles 2 --reliability 0.8 --plugs 1 --out a.json")[0] == 0
    assert evrp.read("a.json") == evrp.read("futalef.xml", vehicles=2, reliability=0.8, plugs=1)


def test_a_table_takes_its_flags_and_its_assumptions_go_to_standard_error(run):
    table = "id,type,x,y,demand\nd,depot,0,0,\nŁódź,customer,3000,0,5\n"
    Path("a.csv").write_bytes(table.encode("cp1250"))
    flags = "--battery-kwh 60 --kwh-per-km 0.22 --payload-kg 800 --speeds day/speeds.csv --detour 2"
    status, out, err = run(f"convert a.csv {flags} --encoding cp1250 --out a.json")
    assert status == 0
    assert err.startswith("evrp: warning: ")
    assert "warning" not in out
    problem = evrp.read("a.json")
    assert (problem.vehicles[0].battery_kwh, problem.vehicles[0].payload_kg) == (60, 800)
    assert (problem.customers[0].id, problem.distance_m[0, 1]) == ("Łódź", 6000)


ORDERS = "Ref,lat,lon,Gross,crates\na,-33.95,18.45,300,2\nb,-33.92,18.5,300,2\n"


@pytest.mark.parametrize(
    "depot", ["--depot -33.9,18.4", "--depot=-33.9,18.4", "--depot -33.9, 18.4"]
)
def test_an_export_takes_its_depot_and_columns_from_flags(run, depot):
    Path("a.csv").write_text(ORDERS)
    line = f"convert a.csv {depot} --column Ref=id --column Gross=demand --capacity crates=3"
    assert run(f"{line} --end -34,18.5 --temperature-c -5 --out a.json").status == 0
    problem = evrp.read("a.json")
    assert [(each.lat, each.lon) for each in problem.depots] == [(-33.9, 18.4), (-34, 18.5)]
    assert (problem.place("a").demand_kg, problem.vehicles[0].capacities) == (300, {"crates": 3})
    assert problem.temperature_c == -5


def test_every_flag_for_a_problem_is_an_option_of_the_library():
    assert set(READ_OPTIONS) <= inspect.signature(evrp.io.from_tables).parameters.keys()


def test_the_reading_block_is_shown_once_and_kept_in_the_plan(run):
    Path("a.csv").write_text("id,lat,lon,volume_m3\na,48.2,1.5,2\n")
    status, out, err = run("solve a.csv --depot 48.1,1.5 --iterations 1 --out plan.json")
    assert status == 0
    for words, stream in ("no battery", out), ("not checked", err):
        assert (
            " ".join((out + err).split()).count(words) == " ".join(stream.split()).count(words) == 1
        )
        assert words in " ".join(load("plan.json")["summary"]["assumptions"])


@pytest.mark.parametrize(
    "name", ["solomon.txt", "problem-v1.json", "day/problem.toml", "day/stops.csv"]
)
def test_the_safety_budget_and_the_spreads_apply_to_any_format(run, name):
    assert run(f"convert {name} --safety-budget-pct 3 --service-spread-pct 7 --out a.json")[0] == 0
    assert (load("a.json")["safety_budget_pct"], load("a.json")["service_spread_pct"]) == (3, 7)


def test_each_driver_gets_a_sheet_and_a_route(run):
    pytest.importorskip("jinja2")
    run("solve day/problem.toml --iterations 2 --out plan.gpx --sheets drivers")
    assert "<gpx" in Path("plan.gpx").read_text(encoding="utf-8")
    assert {"route-1.html", "route-1.gpx"} <= {path.name for path in Path("drivers").iterdir()}


def test_out_goes_by_extension(run):
    run("solve day/problem.toml --iterations 2 --out plan.json")
    run("evaluate day/problem.toml plan.json --scenarios 100 --out plan.CSV")
    run("evaluate day/problem.toml plan.json --scenarios 100 --out plan.geojson")
    rows = csv.DictReader(Path("plan.CSV").read_text(encoding="utf-8-sig").splitlines())
    assert {row["id"] for row in rows} >= set(ids(load("plan.json")["routes"][0]))
    assert load("plan.geojson")["type"] == "FeatureCollection"


def test_a_report_is_written_beside_the_plan(run):
    pytest.importorskip("matplotlib")
    pytest.importorskip("jinja2")
    assert run("solve solomon.txt --iterations 2 --out plan.json --report plan.html").status == 0
    assert "<svg" in Path("plan.html").read_text(encoding="utf-8")
    assert load("plan.json")["routes"]


def test_demo_prints_a_schedule_and_leaves_files_to_edit(run):
    status, out, err = run("demo mine")
    assert status == 0
    assert all(customer.id in out for customer in evrp.read("mine/problem.toml").customers)
    assert f"evrp solve {Path('mine/problem.toml')}" in err
