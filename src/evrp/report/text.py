"""Plans and simulations as text for a terminal."""

from collections.abc import Iterator

from rich.console import Console

from evrp.evaluation.outcome import Evaluation, Limit
from evrp.evaluation.premises import premises
from evrp.evaluation.result import Result
from evrp.model.places import Depot, Station
from evrp.model.plan import Plan
from evrp.model.problem import Problem
from evrp.replanning.results import Replan
from evrp.report import tasks, verdict, words
from evrp.report.itinerary import Itinerary, Visit, itineraries, unserved
from evrp.report.terminal import Row, say, tabulate
from evrp.simulation.results import Simulation

_RISKS_SHOWN = 5
_MISSES_SHOWN = 20
_STOPS_ON_A_SCREEN = 15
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


def print_result(problem: Problem, result: Result, console: Console) -> None:
    """Print the verdict and its grounds, the riskiest stops, and each vehicle's timetable."""
    routes = itineraries(problem, result)
    evaluation = result.evaluation
    say(console, verdict.first_draft(result), style="bold yellow")
    _print_headline(evaluation, console)
    say(console, verdict.day_so_far(result))
    say(console, f"{verdict.evidence(problem, evaluation)} {verdict.batteries(evaluation, routes)}")
    say(console, _cost_note(problem, evaluation))
    say(console, verdict.search_note(result))
    _print_reasons(problem, result, console)
    if isinstance(result, Replan):
        _print_changes(result, console)
    _print_assumptions(problem, console)
    _print_risks(evaluation, console)
    for route in routes:
        _print_route(route, evaluation.scenarios > 0, console)
    if sum(len(route.visits) for route in routes) > _STOPS_ON_A_SCREEN:
        console.line()
        _print_headline(evaluation, console)


def print_evaluation(
    problem: Problem, plan: Plan, evaluation: Evaluation, console: Console
) -> None:
    """Print a plan that no search produced, as `print_result` does."""
    print_result(problem, Result(plan=plan, evaluation=evaluation), console)


def print_simulation(simulation: Simulation, console: Console) -> None:
    """Print what was simulated, each measure with its interval, and the orders most often late."""
    every_s = simulation.replan_every_s
    policy = f"replanning every {words.duration(every_s)}" if every_s else "following the plan"
    slowed = f", speeds divided by {simulation.slowdown:g}" if simulation.slowdown != 1 else ""
    days = words.counted(simulation.days, "day")
    say(console, f"Simulated {days}, {policy}{slowed}", style="bold")
    names = [name for name in _MEASURES if every_s or name != "plan_changes"]
    measures = [_measure_row(simulation, name) for name in names]
    tabulate(console, Row(("Mean", "95% interval"), "For the fleet, on one day"), measures)
    if late := list(simulation.late_share_by_order.items())[:_RISKS_SHOWN]:
        console.line()
        say(console, "Most often late", style="bold")
        rows = [Row((f"{share:.1%}",), name) for name, share in late]
        tabulate(console, Row(("Days",), "Stop"), rows)


def _print_headline(evaluation: Evaluation, console: Console) -> None:
    routes = evaluation.routes
    served = sum(stop.kind == "customer" for route in routes for stop in route.stops)
    say(
        console,
        f"{verdict.headline(evaluation)}: cost {evaluation.cost:,.2f}, "
        f"{words.counted(evaluation.vehicles, 'vehicle')}, {words.counted(served, 'customer')}, "
        f"{words.distance(sum(route.distance_m for route in routes))}",
        style="bold green" if evaluation.feasible else "bold red",
    )


def _cost_note(problem: Problem, evaluation: Evaluation) -> str:
    shares = verdict.cost_shares(evaluation)
    terms = ", ".join(f"{name} {cost:,.2f}" for name, cost in shares)
    if problem.costs.over_scenarios == "worst" and evaluation.scenarios and shares:
        return f"The cost is that of a bad day. The mean cost is made of {terms}."
    return f"The cost is made of {terms}." if len(shares) > 1 else ""


def _print_reasons(problem: Problem, result: Result, console: Console) -> None:
    if reasons := verdict.reasons(result):
        console.line()
        say(console, "To note" if result.evaluation.feasible else "Why not", style="bold")
        for reason in reasons:
            say(console, reason, lead="  - ")
    if left_out := unserved(problem, result):
        console.line()
        say(console, ", ".join(customer.id for customer in left_out), lead="Left out: ")


def _print_assumptions(problem: Problem, console: Console) -> None:
    """Print the premises and how the input was read. Its warnings were given on reading it."""
    console.line()
    say(console, "What this rests on", style="bold")
    for premise in premises(problem):
        say(console, premise, lead="  ")
    for line in verdict.reading(problem):
        if line.topic != "warning":
            say(console, line, style="dim", lead="  - ")


def _print_changes(replan: Replan, console: Console) -> None:
    console.line()
    say(console, "Changes", style="bold")
    for change in replan.changes:
        say(console, change, lead="  - ")
    say(console, verdict.replan_note(replan), lead="  ")


def _print_risks(evaluation: Evaluation, console: Console) -> None:
    risks = verdict.riskiest(evaluation)
    if not risks:
        return
    missed = sum(not limit.holds for limit in risks)
    shown = risks[: min(max(missed, _RISKS_SHOWN), _MISSES_SHOWN)]
    console.line()
    say(console, "Riskiest stops", style="bold")
    header = Row(("Route", "Limit", "Holds", "At least", "Target", ""), "Stop")
    tabulate(console, header, [_risk_row(limit, evaluation.scenarios > 0) for limit in shown])
    if missed > len(shown):
        say(console, f"and {missed - len(shown):,} more, marked ! below", lead="  ")


def _risk_row(limit: Limit, sampled: bool) -> Row:
    odds = map(words.chance, (limit.probability, limit.bound, limit.target))
    cells = (
        str(limit.route + 1),
        verdict.LIMIT_NAMES[limit.kind],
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
