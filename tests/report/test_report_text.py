import csv
import io
import re
from dataclasses import replace

import pytest
import report_cases as cases
from hypothesis import given, settings
from rich.console import Console
from strategies import working_days

import evrp
from evrp import report
from evrp.evaluation.result import Replan
from evrp.explain import limits, words
from evrp.model.plan import charges
from evrp.report.itinerary import itineraries
from evrp.report.text import print_result, print_simulation


def printed(*arguments, printer=print_result, encoding="utf-8", **options):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, newline="")
    printer(*arguments, Console(file=stream, width=80, legacy_windows=False, **options))
    stream.seek(0)
    return stream.read()


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_verdict_and_cost_come_first():
    first = printed(*cases.feasible()).splitlines()[0]
    assert first == "Feasible: cost 63.00, 2 vehicles, 3 customers, 63.0 km"


def test_timetable_gives_clock_times_charge_and_instructions():
    lines = squeezed(printed(*cases.certain()))
    start = lines.index("Route 1 (yard): 2 customers, 36.0 km, 2 h 15, 200 kg, 7.2 kWh")
    assert lines[start + 1 : start + 7] == [
        "Arrive Window Leave SOC Stop",
        "08:00 100% yard",
        "08:15 08:00-09:00 08:25 82% bakery",
        "08:40 08:58 64% plaza: charge to 94%",
        "09:13 10:00 76% school: stay until 10:00",
        "10:15 by 06:00+1 58% yard",
    ]


def test_routes_keep_their_number_in_the_plan_when_one_is_unused():
    titles = [line[:7] for line in printed(*cases.certain()).splitlines() if line[:6] == "Route "]
    assert titles == ["Route 1", "Route 3"]


def test_infeasible_plan_says_why_before_the_timetables():
    problem, result = cases.late()
    text = printed(problem, replace(result, diagnosis=("It takes another van.",)))
    above, _, timetables = text.partition("Route 1 (")
    assert above.startswith("Not feasible")
    assert "It takes another van." in above
    assert "3 on time 0% 0% 80% missed clinic" in squeezed(above)
    assert "!0% clinic" in " ".join(timetables.split())


def test_customers_without_a_visit_are_listed():
    assert "Left out: bakery, school, clinic" in printed(*cases.no_routes())


def test_mean_traffic_is_not_passed_off_as_a_certificate():
    problem, result = cases.feasible()
    evaluation = evrp.evaluate(problem, result.plan, scenarios=0)
    text = printed(problem, evrp.Result(plan=result.plan, evaluation=evaluation))
    assert "mean traffic only" in text
    assert "Holds" not in text


def test_verdict_says_once_what_it_rests_on_and_leaves_warnings_to_the_reading():
    problem, result = cases.feasible()
    text = printed(replace(problem, assumptions=["vans: all alike", "warning: row 3"]), result)
    assert text.count("Taken as certain: energy use") == text.count("vans: all alike") == 1
    assert "row 3" not in text


@pytest.mark.parametrize(
    ("reserve", "flat", "sentence"),
    [
        (0.0412, 0.00001, "below its reserve on 4.2% of days; one runs flat on 0.01%."),
        (0.04, 0, "below its reserve on 4% of days; none runs flat in any scenario."),
        (0, 0, "No battery falls below its reserve or runs flat"),
    ],
)
def test_flat_battery_is_told_from_the_reserve_and_never_rounded_down(reserve, flat, sentence):
    problem, result = cases.feasible()
    judged = replace(result.evaluation, reserve_probability=reserve, flat_probability=flat)
    assert sentence in " ".join(printed(problem, replace(result, evaluation=judged)).split())


def test_timetable_of_a_working_day():
    text = " ".join(printed(*cases.working_day()).split())
    for part in (
        "3 customers, 1 reload, 36.0 km, 2 h 20, 20 min of it overtime, 100 kg, 1.5 m3, 2 pallets",
        "bakery: deliver 100 kg, 1.5 m3, 2 pallets, pick up 30 kg",
        "09:00 64% yard: charge to 94% while reloading, reload for trip 2, unload 30 kg, load 1",
        "09:15 09:30-12:00 09:55 76% school: break of 30 min, charge to 100% from 09:30",
        "10:20 82% end of the route",
    ):
        assert part in text


def test_missed_break_is_set_against_its_rule():
    problem, result = cases.working_day(break_latest_s=9.1 * cases.HOUR)
    assert "(the break starts at 09:15, and must start by 09:06)" in " ".join(
        printed(problem, result).split()
    )


@pytest.mark.filterwarnings("ignore:Proving")
@settings(max_examples=20)
@given(working_days())
def test_any_day_shows_every_stop_charge_and_break(case):
    problem, plan = case
    evaluation = evrp.evaluate(problem, plan, scenarios=20, threads=1)
    result = evrp.Result(plan=plan, evaluation=evaluation)
    stops = [stop for route in plan.routes for stop in route.stops]
    text = " ".join(printed(problem, result).split())
    rows = list(csv.DictReader(io.StringIO(report.to_csv(problem, result))))
    visited = [row["id"] for row in rows if row["start"]]
    assert visited == [stop.id for stop in stops]
    assert len(re.findall(r"\bcharge (to |\+)\d", text)) == sum(map(charges, stops))
    assert len(re.findall(r"[:,] break of", text)) == sum(bool(stop.break_s) for stop in stops)
    for route in itineraries(problem, result):
        for limit in (each for visit in route.visits for each in visit.expected.limits):
            assert limits.figures(problem, route.expected, limit) or limit.kind == "route"


def test_feasible_plan_says_why_it_leaves_an_order_out():
    problem, result = cases.feasible()
    text = printed(problem, replace(result, diagnosis=("Optional order 'x' is too heavy.",)))
    assert "To note\n  - Optional order 'x' is too heavy." in text


def test_no_charge_is_shown_without_a_battery():
    assert "SOC" not in printed(*cases.no_battery())


@pytest.mark.parametrize("case", [case for case in cases.ALL if case is not cases.hostile])
def test_piped_output_is_plain_ascii_within_80_columns(case):
    lines = printed(*case()).splitlines()
    assert all(line.isascii() and line.isprintable() for line in lines)
    assert max(map(len, lines)) <= 80


def test_names_are_neither_markup_nor_escapes_on_a_terminal():
    text = printed(*cases.hostile(), force_terminal=True)
    assert "[bold red]:smile:[/x]" in text
    assert r"\x1b[2J\nnext\u202e" in text
    assert "\x1b[2J" not in text
    assert "東京 café" in text


def test_names_survive_a_stream_that_cannot_encode_them():
    assert r"\u6771\u4eac caf\xe9" in printed(*cases.hostile(), encoding="ascii")


def test_replan_lists_its_changes_and_not_the_orders_already_done():
    problem, old = cases.late()
    _, rest = cases.judged(problem, evrp.Plan(old.plan.routes[:1]))
    replan = Replan(
        plan=rest.plan,
        evaluation=replace(rest.evaluation, faults=()),
        problem=problem,
        changes=("Route 1 charges longer.",),
        kept_evaluation=old.evaluation,
    )
    text = printed(problem, replan)
    assert "- Route 1 charges longer." in text
    assert "would cost 63.00 from now on, and is not feasible" in text
    assert "Left out" not in text


def test_replan_shows_what_is_done_and_what_is_under_way():
    lines = squeezed(printed(*cases.replanned()))
    assert lines[1] == "The rest of the day, from 08:20; 2 orders done; cancelled: school."
    assert "now 08:00-09:00 08:30 88% bakery: under way" in lines
    assert {"Done: clinic", "08:20 80% on the road"} < set(lines)


def test_simulation_gives_each_measure_in_its_unit_and_the_late_orders():
    problem, result = cases.late(sd_mps=0)
    simulation = evrp.simulate(problem, result.plan, days=4, threads=1)
    lines = squeezed(printed(problem, result.plan, simulation, printer=print_simulation))
    assert lines[0] == "Simulated 4 days, following the plan"
    assert "63.00 63.00 to 63.00 cost" in lines
    assert "1,287.0 1,287.0 to 1,287.0 minutes late" in lines
    assert lines[lines.index("Most often late") + 2] == "100.0% clinic"


def test_evaluation_of_another_plan_is_refused():
    problem, result = cases.feasible()
    with pytest.raises(evrp.InputError, match="another plan"):
        printed(problem, replace(result, plan=evrp.Plan([])))


@pytest.mark.parametrize(
    ("probability", "shown"),
    [(1, "100%"), (0.999996, "99.999%"), (0.9499, "94.9%"), (0.95, "95%"), (0.57, "57%")],
)
def test_probabilities_are_never_rounded_up(probability, shown):
    assert words.chance(probability) == shown


@pytest.mark.parametrize(
    ("time_s", "shown"), [(0, "00:00"), (3599, "01:00"), (86_399, "00:00+1"), (91_800, "01:30+1")]
)
def test_clock_carries_into_the_next_hour_and_day(time_s, shown):
    assert words.clock(time_s) == shown


@pytest.mark.parametrize(
    ("soc_pct", "shown"), [(43.11, "43.2%"), (80, "80%"), (100 + 1e-6, "100%")]
)
def test_charges_are_never_rounded_down(soc_pct, shown):
    assert words.charge(soc_pct) == shown
