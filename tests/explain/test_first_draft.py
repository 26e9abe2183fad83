import json
from dataclasses import replace
from io import StringIO

import pytest
import town
from rich.console import Console
from solver_cases import customer, day, van

import evrp
from evrp.diagnosis.causes import diagnose
from evrp.explain.verdict import Verdict
from evrp.hybrid import engine
from evrp.report.text import print_result


def one_of_two(**order):
    """One van, and a plan that serves only the first of two orders."""
    orders = customer("a", 1, **order), customer("b", 2, **order)
    problem = day(*orders, vehicles=[van(count=1, payload_kg=100)])
    plan = evrp.Plan([evrp.Route([evrp.Stop("a")])], unassigned=["b"])
    return problem, plan, evrp.evaluate(problem, plan)


@pytest.mark.parametrize("order", [{}, {"prize": 500}])
def test_a_search_that_was_cut_short_does_not_blame_the_fleet(order):
    text = " ".join(diagnose(*one_of_two(**order), cut_short=True))
    assert "'b'" in text
    assert "vehicle" not in text


def test_a_count_still_proves_that_more_vehicles_are_needed():
    text = " ".join(diagnose(*one_of_two(demand_kg=60), cut_short=True))
    assert "The day needs more vehicles" in text


@pytest.mark.parametrize(
    ("reason", "remedy"),
    [("time", "--time-limit 60"), ("iterations", "--iterations 200"), ("interrupted", "finish")],
)
def test_the_verdict_opens_with_the_warning_and_the_remedy(reason, remedy, tmp_path):
    problem, plan, evaluation = one_of_two()
    search = {"stop_reason": reason, "runtime_s": 10, "iterations": 40}
    result = evrp.Result(plan=plan, evaluation=evaluation, cut_short=True, **search)
    for each in result, replace(result, cut_short=False):
        screen = StringIO()
        print_result(problem, each, Console(file=screen, width=300))
        first = screen.getvalue().splitlines()[0]
        assert (first.startswith("First draft") and remedy in first) == each.cut_short
        notebook = each._repr_html_()
        assert (0 < notebook.find("First draft") < notebook.find("Not feasible")) == each.cut_short
        evrp.write(each, tmp_path / "plan.json")
        summary = json.loads((tmp_path / "plan.json").read_text())["summary"]
        assert summary["cut_short"] == each.cut_short


@pytest.mark.parametrize(("added", "draft"), [([], False), ([town.RUSH], True)])
def test_a_replan_is_a_draft_unless_the_old_plan_stands_and_holds(added, draft, monkeypatch):
    search = engine.search
    monkeypatch.setattr(engine, "search", lambda *x, **y: replace(search(*x, **y), cut_short=True))
    result = town.replan(
        town.town(count=1), evrp.Plan([town.route(*"abc")]), cancelled=["d", "e"], added=added
    )
    assert result.cut_short == draft
    assert result.diagnosis == ("The search was cut short before it had placed 'rush'.",) * draft
    assert "no limit" not in str(Verdict(result.problem, result).first_draft)
