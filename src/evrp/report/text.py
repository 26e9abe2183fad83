"""Plans and simulations as text for a terminal or a pipe."""

from collections.abc import Iterator, Sequence

from rich.console import Console

from evrp.evaluation.outcome import Limit
from evrp.evaluation.result import Result
from evrp.explain import words
from evrp.explain.limits import LIMITS, fault_findings
from evrp.explain.premises import cautions, premises, reading
from evrp.explain.verdict import Verdict
from evrp.model.assumptions import without
from evrp.model.places import Depot, Station
from evrp.model.plan import Plan, vehicle_position
from evrp.model.problem import Problem
from evrp.report import tasks
from evrp.report.itinerary import Itinerary, Visit, itineraries
from evrp.report.terminal import Row, say, tabulate
from evrp.simulation.results import Simulation

_RISKS_SHOWN, _MISSES_SHOWN = 5, 20
_ORDERS_ON_A_SCREEN, _STOPS_ON_A_SCREEN = 8, 15
_LIST_LENGTHS = None, 3, 1
"""How many findings and changes a summary lists: all, and then fewer until it fits the screen."""
_ALWAYS_SHOWN = ("vans", "today")
"""The topics of the assumptions that a summary gives even on a full screen."""
_ROUTES = Row(("Route", "Orders", "Leaves", "Ends", "km", "Charges", "Low SOC", "All holds"), "Van")
_TIMETABLE = Row(("Arrive", "90% of days", "Window", "Leave", "SOC", "Holds"), "Stop")
_DONE_AT = {Station: "charge at ", Depot: "reload at "}
_MEASURES = {
    "cost": "cost",
    "late_share": "of stops are late",
    "late_stops": "late stops",
    "late_s": "minutes late",
    "low_soc_share": "of vehicles fall below their SOC band",
    "stranded_share": "of vehicles are stranded",
    "queue_s": "minutes queueing for a plug",
    "overtime_s": "minutes of overtime",
    "faultless_share": "of days pass without a fault",
    "plan_changes": "changes of plan",
}


def print_summary(problem: Problem, result: Result, console: Console) -> None:
    """Print one screen: the verdict, what to do about it, and a line for each route."""
    verdict, routes = Verdict(problem, result), itineraries(problem, result)
    for most in _LIST_LENGTHS:
        with console.capture() as trial:
            _print_summary(verdict, routes, console, most)
        if fits := trial.get().count("\n") < console.height:
            break
    console.file.write(trial.get())
    if not fits:
        _print_headline(verdict, console)


def _print_summary(
    verdict: Verdict, routes: Sequence[Itinerary], console: Console, most: int | None
) -> None:
    """With a limit on the lists, prefer findings with advice, and only name most assumptions."""
    _print_opening(verdict, console)
    findings = verdict.findings
    if most:
        findings = sorted(findings, key=lambda each: not each.remedies)
    _print_list(verdict.findings_title, words.shortened(findings, most or len(findings)), console)
    left_out = words.shortened([each.id for each in verdict.left_out], _ORDERS_ON_A_SCREEN)
    say(console, ", ".join(left_out), lead="Left out: ")
    _print_list("Changes", verdict.changes(most), console)
    console.line()
    if routes:
        sampled = verdict.evaluation.scenarios > 0
        tabulate(console, _ROUTES, [_route_row(route, sampled) for route in routes])
    assumed = [each for each in reading(verdict.problem) if each.topic not in (None, "warning")]
    named = [each for each in assumed if most and each.topic not in _ALWAYS_SHOWN]
    for line in assumed:
        say(console, "" if line in named else line, style="dim", lead="- ")
    topics = ", ".join(dict.fromkeys(str(each.topic) for each in named))
    say(console, f"--verbose gives every stop and all assumptions{topics and ': '}{topics}.")


def print_result(problem: Problem, result: Result, console: Console) -> None:
    """Print the verdict and its grounds, the riskiest stops, and each vehicle's timetable."""
    verdict, routes = Verdict(problem, result), itineraries(problem, result)
    _print_opening(verdict, console, _cost_note(verdict), verdict.search)
    _print_list(verdict.findings_title, verdict.findings, console)
    if verdict.left_out:
        console.line()
        say(console, ", ".join(each.id for each in verdict.left_out), lead="Left out: ")
    _print_list("Changes", verdict.changes(), console)
    _print_premises(problem, console)
    for line in without(reading(problem), "warning"):  # Those were given on reading the input.
        say(console, line, style="dim", lead="  - ")
    _print_risks(verdict, console)
    for route in routes:
        _print_route(route, result.evaluation.scenarios > 0, console)
    if sum(len(route.visits) for route in routes) > _STOPS_ON_A_SCREEN:
        console.line()
        _print_headline(verdict, console)


def print_simulation(
    problem: Problem, plan: Plan, simulation: Simulation, console: Console
) -> None:
    """Print the plan's faults, each measure with its interval, and the orders most often late."""
    every_s = simulation.replan_every_s
    policy = f"replanning every {words.duration(every_s)}" if every_s else "following the plan"
    slowed = f", speeds divided by {simulation.slowdown:g}" if simulation.slowdown != 1 else ""
    days = words.counted(simulation.days, "day")
    say(console, f"Simulated {days}, {policy}{slowed}", style="bold")
    _print_cautions(problem, console)
    routes = words.route_names(problem.vehicles[vehicle_position(problem, x)] for x in plan.routes)
    faults = list(fault_findings(simulation.faults, routes))
    _print_list("The plan has faults on any day", faults, console)
    console.line()
    names = [name for name in _MEASURES if every_s or name != "plan_changes"]
    measures = [_measure_row(simulation, name) for name in names]
    tabulate(console, Row(("Mean", "95% interval"), "For the fleet, on one day"), measures)
    if late := list(simulation.late_share_by_order.items())[:_RISKS_SHOWN]:
        _print_heading("Most often late", console)
        rows = [Row((f"{share:.1%}",), name) for name, share in late]
        tabulate(console, Row(("Days",), "Stop"), rows)
    _print_premises(problem, console)


def _print_opening(verdict: Verdict, console: Console, *notes: str) -> None:
    say(console, str(verdict.first_draft or ""), style="bold yellow")
    _print_headline(verdict, console, again=False)
    for text in verdict.day_so_far, verdict.evidence, *notes:
        say(console, text)
    _print_cautions(verdict.problem, console)


def _print_headline(verdict: Verdict, console: Console, *, again: bool = True) -> None:
    """Print the headline. At the end of a long text, it says again if the plan is a draft."""
    draft = " (first draft)" * (again and verdict.result.cut_short)
    colour = "green" if verdict.evaluation.feasible else "red"
    say(console, verdict.headline + draft, style=f"bold {colour}")


def _print_cautions(problem: Problem, console: Console) -> None:
    for caution in cautions(problem):
        say(console, f"Warning: {caution}", style="yellow")


def _print_heading(heading: str, console: Console) -> None:
    console.line()
    say(console, heading, style="bold")


def _print_list(heading: str, items: Sequence[object], console: Console) -> None:
    if items:
        _print_heading(heading, console)
    for item in items:
        say(console, str(item), lead="  - ")


def _print_premises(problem: Problem, console: Console) -> None:
    _print_heading("What this rests on", console)
    for premise in premises(problem):
        say(console, premise, lead="  ")


def _cost_note(verdict: Verdict) -> str:
    shares = verdict.cost_shares
    terms = ", ".join(f"{name} {cost:,.2f}" for name, cost in shares)
    if verdict.costs_a_bad_day and shares:
        return f"The cost is that of a bad day. The mean cost is made of {terms}."
    return f"The cost is made of {terms}." if len(shares) > 1 else ""


def _route_row(route: Itinerary, sampled: bool) -> Row:
    odds = words.chance(route.expected.probability) if sampled and not route.faults else ""
    cells = (
        str(route.number),
        str(route.deliveries),
        words.clock(route.departed_s),
        words.clock(route.end_s),
        f"{route.expected.distance_m / 1e3:,.1f}",
        str(len(route.charges) or ""),
        f"{route.lowest_soc_pct:z.0f}%" if route.electric else "",
        odds if route.holds else f"!{odds or 'no'}",
    )
    return Row(cells, route.vehicle.id, "" if route.holds else "red")


def _print_risks(verdict: Verdict, console: Console) -> None:
    if not (risks := verdict.risks):
        return
    missed = sum(not limit.holds for limit in risks)
    shown = risks[: min(max(missed, _RISKS_SHOWN), _MISSES_SHOWN)]
    _print_heading("Riskiest stops", console)
    header = Row(("Route", "Limit", "Holds", "At least", "Target", ""), "Stop")
    tabulate(console, header, [_risk_row(x, verdict.evaluation.scenarios > 0) for x in shown])
    if missed > len(shown):
        say(console, f"and {missed - len(shown):,} more, marked ! below", lead="  ")


def _risk_row(limit: Limit, sampled: bool) -> Row:
    odds = map(words.chance, (limit.probability, limit.bound, limit.target))
    cells = (
        str(limit.route + 1),
        LIMITS[limit.kind].name,
        *(odds if sampled else ("", "", "")),
        "" if limit.holds else "missed",
    )
    return Row(cells, limit.place, "" if limit.holds else "red")


def _print_route(route: Itinerary, sampled: bool, console: Console) -> None:
    console.line()
    say(console, f"{route.title} ({route.vehicle.id}): {', '.join(_facts(route))}", style="bold")
    if route.passed:
        passed = (_DONE_AT.get(type(place), "") + place.id for place in route.passed)
        say(console, ", ".join(passed), style="dim", lead="  Done: ")
    start = [] if route.log.in_progress else [_start_row(route)]
    tabulate(console, _TIMETABLE, [*start, *(_visit_row(route, v, sampled) for v in route.visits)])


def _facts(route: Itinerary) -> Iterator[str]:
    expected = route.expected
    yield words.counted(route.deliveries, "customer")
    if route.reloads:
        yield words.counted(len(route.reloads), "reload")
    yield words.distance(expected.distance_m)
    yield words.duration(expected.duration_s)
    if round(expected.overtime_s / 60):
        yield f"{words.duration(expected.overtime_s)} of it overtime"
    if cargo := words.cargo(route.peak_loads):
        yield cargo
    if route.electric:
        yield f"{words.amount(expected.energy_kwh)} kWh"


def _start_row(route: Itinerary) -> Row:
    expected = route.expected
    soc = f"{expected.departure_soc_pct:z.0f}%" if route.electric else ""
    return Row(("", "", "", words.clock(expected.departure_s), soc, ""), words.label(route.start))


def _visit_row(route: Itinerary, visit: Visit, sampled: bool) -> Row:
    stop = visit.expected
    arrival = stop.arrival_s
    ahead = sampled and not visit.in_progress
    odds = words.chance(stop.min_probability) if ahead else ""
    cells = (
        "now" if visit.in_progress else words.clock(arrival.mean),
        f"{words.clock(arrival.p05)}-{words.clock(arrival.p95)}" if ahead else "",
        words.window(visit.window_s),
        "" if visit.is_end else words.clock(stop.leave_s.mean),
        f"{stop.arrival_soc_pct.mean:z.0f}%" if route.electric else "",
        odds if visit.holds else f"!{odds}",
    )
    style = "cyan" if visit.charger else ""
    return Row(cells, _stop_text(route, visit), style if visit.holds else "red")


def _stop_text(route: Itinerary, visit: Visit) -> str:
    """Name a stop and what is to be done there. A plain delivery goes without saying."""
    if visit.expected.kind == "end":
        return "end of the route"
    to_do = [task for task in tasks.at_stop(route, visit) if task.kind not in ("wait", "end")]
    if not any(task.kind == "pickup" for task in to_do):
        to_do = [task for task in to_do if task.kind != "deliver"]
    name = words.label(visit.place)
    return f"{name}: {', '.join(task.text for task in to_do)}" if to_do else name


def _measure_row(simulation: Simulation, name: str) -> Row:
    found = simulation.estimates[name]
    write = "{:z.2%}".format if name.endswith("_share") else "{:z,.2f}".format
    mean, low, high = (
        f"{value / 60:z,.1f}" if name.endswith("_s") else write(value)
        for value in (found.mean, found.low, found.high)
    )
    return Row((mean, f"{low} to {high}"), _MEASURES[name])
