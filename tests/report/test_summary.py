"""The one screen that a terminal gets, and a van's plate as its name."""

import json
import re
import sys
from dataclasses import replace
from io import StringIO

import pytest
import report_cases as cases
import town
from msgspec import structs
from rich.console import Console

import evrp
from evrp import report
from evrp.cli import main
from evrp.explain.limits import shortfall
from evrp.report.text import print_summary

ASSUMED = ["stops.csv: id, lat, lon", "vans: 10% in reserve", "day: work from 08:00"]


def screen(problem, result, height=24):
    text = StringIO()
    print_summary(problem, result, Console(file=text, width=80, height=height))
    return [" ".join(line.split()) for line in text.getvalue().splitlines()]


def test_the_summary_has_the_verdict_a_line_for_each_route_and_no_stop():
    lines = screen(*cases.certain())
    assert lines[0].startswith("Feasible: cost 63.00")
    assert lines[-4:-1] == [
        "Route Orders Leaves Ends km Charges Low SOC Van",
        "1 2 08:00 10:15 36.0 1 58% yard",
        "3 1 08:00 09:07 27.0 1 64% yard",
    ]
    assert "bakery" not in " ".join(lines)


@pytest.mark.parametrize("case", cases.ALL)
def test_a_small_plan_fits_a_screen(case):
    assert len(screen(*case())) < 24


def test_a_route_that_misses_a_limit_is_marked():
    (marked,) = [line for line in screen(*cases.late()) if "!" in line]
    assert marked.startswith("3 1 05:30+1")


def test_defaults_are_given_if_there_is_room_and_otherwise_named():
    problem, result = cases.feasible(assumptions=ASSUMED)
    roomy = screen(problem, result)
    assert roomy[-3:-1] == ["- vans: 10% in reserve", "- day: work from 08:00"]
    tight = screen(problem, result, height=len(roomy))
    assert tight[-2] == "- vans: 10% in reserve"
    assert tight[-1].endswith("all assumptions: day.")


def test_the_headline_is_repeated_if_it_has_left_the_screen():
    problem, result = cases.feasible()
    assert screen(problem, replace(result, cut_short=True), height=5)[-1].endswith("(first draft)")


@pytest.mark.parametrize(
    ("terminal", "flags", "stops"),
    [(True, [], False), (True, ["--verbose"], True), (False, [], True)],
)
def test_stops_are_for_verbose_and_for_pipes(terminal, flags, stops, tmp_path, capsys, monkeypatch):
    problem, result = cases.certain()
    paths = [str(tmp_path / name) for name in ("day.json", "plan.json")]
    evrp.write(problem, paths[0])
    evrp.write(result, paths[1])
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    assert main(["evaluate", *paths, *flags]) == 0
    assert ("bakery" in capsys.readouterr().out) == stops


def test_certain_energy_and_service_are_warned_of_in_every_output(tmp_path):
    pytest.importorskip("matplotlib")
    for spreads, warned in ({}, True), ({"energy_spread_pct": 1, "service_spread_pct": 1}, False):
        problem, result = cases.feasible(**spreads)
        evrp.write(result, tmp_path / "plan.json")
        warnings = json.loads((tmp_path / "plan.json").read_text())["summary"]["warnings"]
        assert [each["kind"] for each in warnings] == ["taken_as_certain"] * warned
        page = report.to_html(problem, result)
        for text in " ".join(screen(problem, result)), page, result._repr_html_():
            assert ("Energy use and service times are taken as certain" in text) == warned


def test_the_plans_file_has_each_finding_as_data(tmp_path):
    evrp.write(cases.late()[1], tmp_path / "plan.json")
    late, overdue = json.loads((tmp_path / "plan.json").read_text())["summary"]["findings"]
    assert (late["kind"], late["places"], late["route"]) == ("missed_limit", ["clinic"], 3)
    assert overdue["text"].startswith("Route 3 ends too late")


def test_a_van_goes_by_its_plate():
    pytest.importorskip("matplotlib")
    van = cases.problem().vehicles[0]
    problem = cases.problem(vehicles=[replace(van, id=x, count=1) for x in ("AB 12", "CD 34")])
    first, _, second = cases.plan(problem, second_leaves_s=9 * cases.HOUR).routes
    plan = evrp.Plan([replace(first, vehicle="CD 34"), replace(second, vehicle="AB 12")])
    _, result = cases.judged(problem, plan)
    sheet = report.to_html(problem, result, route=0)
    assert "<title>CD 34: " in sheet
    assert "<h2>CD 34 <small>Route 1 " in sheet
    assert "Route 2 (AB 12) is late at 'clinic'" in " ".join(screen(problem, result))


def test_a_fault_names_the_van(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    problem = town.town(id="AB 12", count=1, payload_kg=450)
    plan = evrp.Plan([replace(town.route(*"abced"), vehicle="AB 12")])
    evrp.write(problem, "day.json")
    evrp.write(plan, "plan.json")
    for command in ["evaluate"], ["schedule"], ["simulate", "--days", "2"]:
        main([*command, "day.json", "plan.json"])
        assert "- Route 1 (AB 12) carries 500 kg" in capsys.readouterr().out
    assert evrp.evaluate(problem, plan).faults[0].startswith("Route 1 carries 500 kg")


def test_a_replan_names_the_van_whose_route_changes(tmp_path):
    problem = town.town(count=1)
    problem = replace(problem, vehicles=[replace(problem.vehicles[0], id=x) for x in ("A1", "B2")])
    plan = evrp.Plan([replace(town.route(*"abced"), vehicle="A1")])
    result = town.replan(problem, plan, added=[town.RUSH], cancelled=["d", "e"])
    assert result.changes[0].startswith("Route 1 (A1) skips e")
    assert result.changes[-1] == "Route 2 (B2) is new: rush."
    evrp.write(result, tmp_path / "plan.json")
    changes = json.loads((tmp_path / "plan.json").read_text())["summary"]["changes"]
    assert [(each["kind"], each["route"], each["places"]) for each in changes] == [
        ("skips_cancelled", 1, ["e"]),
        ("skips_cancelled", 1, ["d"]),
        ("new_route", 2, ["rush"]),
    ]


def test_many_changes_are_counted_to_fit_the_screen():
    problem, replan = cases.replanned()
    replan = replace(replan, changes=tuple(f"Route 1 takes on order {k}." for k in range(30)))
    lines = screen(problem, replan)
    assert len(lines) < 24
    assert "- Route 1 takes on order 0." in lines
    assert any(re.fullmatch(r"- and 2\d more", line) for line in lines)
    assert "- Route 1 takes on order 29." in screen(problem, replan, height=80)


def test_a_limit_that_hardly_ever_holds_is_called_missed():
    problem, result = cases.late()
    limit = next(each for each in result.evaluation.limits if not each.holds)
    route = result.evaluation.routes[limit.route]
    said = shortfall(problem, route, structs.replace(limit, probability=0.0002))
    assert said.startswith("is late at 'clinic'")
