"""An evaluation as rows, in a notebook and at a prompt."""

from straight_road import customer, road, serving, van

import evrp
from evrp import Stop


def test_records_carry_notes_as_text_without_hiding_a_figure():
    notes = {"phone": "007", "Stop": "back door"}
    rows = evrp.evaluate(road(customer("a", 1, notes=notes)), serving("a")).records()
    assert [(row["stop"], row["phone"], row["note_Stop"]) for row in rows] == [
        (1, "007", "back door"),
        (2, "", ""),
    ]


def test_records_have_a_rules_keys_only_where_the_problem_has_the_rule():
    (plain, _) = evrp.evaluate(road(customer("a", 1)), serving("a")).records()
    problem = road(customer("a", 1, volume_m3=2), van=van(break_s=60, volume_m3=8))
    (row, _) = evrp.evaluate(problem, serving([Stop("a", break_s=60)])).records()
    added = {key: row[key] for key in row.keys() - plain.keys()}
    assert added == {"load_volume_m3": 2, "break_s": 60, "break_start_s": 100}


def test_the_notebook_view_escapes_text_and_says_what_fails():
    name = "<img src=x>"
    plan = serving([name])
    evaluation = evrp.evaluate(road(customer(name, 10, closes_s=5)), plan)
    result = evrp.Result(plan=plan, evaluation=evaluation, diagnosis=("<b>late</b>",))
    for shown in evaluation._repr_html_(), result._repr_html_():
        assert "Not feasible" in shown
        assert "&lt;img src=x&gt;" in shown
        assert "<img" not in shown
    assert "Route 1 is late at" in evaluation._repr_html_()
    assert "&lt;b&gt;late" in result._repr_html_()


def test_large_objects_show_briefly():
    problem = evrp.generate(300)
    evaluation = evrp.evaluate(problem, serving(*([c.id] for c in problem.customers)), scenarios=0)
    for value in problem, problem.traffic, evaluation, evaluation.routes[0]:
        assert len(repr(value)) < 120
    assert len(evaluation._repr_html_()) < 10_000
    assert "270 more routes" in evaluation._repr_html_()
