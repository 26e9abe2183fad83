"""What a certificate comes to, in a planner's words."""

import math
from collections import Counter
from collections.abc import Sequence

from evrp.evaluation.outcome import Evaluation, Limit
from evrp.evaluation.result import Result
from evrp.model.assumptions import Assumption, without
from evrp.model.problem import Problem
from evrp.model.rules import break_due_s, break_window, service_sd_s
from evrp.replanning.results import Replan
from evrp.report import words
from evrp.report.itinerary import Itinerary, Visit, day_log

LIMIT_NAMES = {
    "window": "on time",
    "soc": "battery in band",
    "duration": "back in time",
    "plug": "plug free",
    "break": "break in time",
    "route": "whole route",
}
COST_NAMES = {
    "travel": "driving time",
    "charging": "charging time",
    "duration": "time on shift",
    "bill": "charging bill",
    "prizes": "orders left out",
    "balance": "uneven work",
}

_USUAL_SPREADS = Assumption(
    "uncertainty", "defaults where you gave none (evrp fit learns yours from a log)"
)
_ENDINGS = {
    "time": "reached its time limit",
    "iterations": "reached its iteration limit",
    "stalled": "settled",
    "callback": "was stopped by its callback",
    "interrupted": "was interrupted",
    "done": "finished",
}


def headline(evaluation: Evaluation) -> str:
    """Return the verdict in a word or two."""
    return "Feasible" if evaluation.feasible else "Not feasible"


def first_draft(result: Result) -> str:
    """Say that the plan is a first draft, or nothing if its search was not cut short."""
    return result._first_draft()


def reading(problem: Problem) -> list[Assumption]:
    """Return how the input was read, without the figures that the premises give."""
    return [
        _USUAL_SPREADS if line.topic == "uncertainty" else line
        for line in without(problem.assumptions, "distances")
    ]


def evidence(problem: Problem, evaluation: Evaluation) -> str:
    """Say what the verdict rests on."""
    if not evaluation.scenarios:
        if problem.uncertain:
            return "Judged in mean traffic only, which says nothing of slower days."
        return "Nothing varies, so every limit is judged exactly."
    sentences = [
        f"Judged on {words.counted(evaluation.scenarios, 'fresh scenario')}, "
        f"with {words.chance(evaluation.confidence)} confidence."
    ]
    if evaluation.limits:
        tightest = min(evaluation.limits, key=lambda limit: limit.probability)
        sentences.append(
            f"The tightest limit holds on {words.chance(tightest.probability)} of days "
            f"(target {words.chance(tightest.target)}), "
            f"and all hold together on {words.chance(evaluation.day_probability)}."
        )
    return " ".join(sentences)


def batteries(evaluation: Evaluation, routes: Sequence[Itinerary]) -> str:
    """Tell touching the reserve from running flat, or say nothing if there is no battery."""
    if not any(route.electric for route in routes):
        return ""
    low, flat = evaluation.reserve_probability, evaluation.flat_probability
    if not evaluation.scenarios:
        if flat:
            return "A battery runs flat."
        return "A battery falls below its reserve, but none runs flat." if low else ""
    if not low and not flat:
        return "No battery falls below its reserve or runs flat in any scenario."
    empty = f"one runs flat on {words.risk(flat)}" if flat else "none runs flat in any scenario"
    return f"A battery falls below its reserve on {words.risk(low)} of days; {empty}."


def reasons(result: Result) -> list[str]:
    """Return why the plan is not feasible, or why it leaves orders out, one sentence a cause."""
    if result.diagnosis:
        return list(result.diagnosis)
    found = list(result.evaluation.faults)
    missed = Counter(limit.kind for limit in result.evaluation.limits if not limit.holds)
    for kind, count in missed.items():
        where = "on" if kind in ("duration", "route") else "at"
        counted = words.counted(count, "route" if where == "on" else "stop")
        found.append(f'The limit "{LIMIT_NAMES[kind]}" is missed {where} {counted}.')
    return found


def riskiest(evaluation: Evaluation) -> list[Limit]:
    """Return the limits that ever fail or are not proven: the unproven, then the least likely."""
    risky = [limit for limit in evaluation.limits if limit.probability < 1 or not limit.holds]
    return sorted(risky, key=lambda limit: (limit.holds, limit.probability))


def cost_shares(evaluation: Evaluation) -> list[tuple[str, float]]:
    """Return the terms of the mean cost that are not zero, largest first."""
    terms = sorted(evaluation.cost_terms.items(), key=lambda term: -term[1])
    return [(COST_NAMES.get(name, name), cost) for name, cost in terms if cost]


def search_note(result: Result) -> str:
    """Say how the search went, or nothing if there was none."""
    if not result.iterations and result.stop_reason == "done":
        return ""
    note = (
        f"The search {_ENDINGS[result.stop_reason]} after "
        f"{words.counted(result.iterations, 'iteration')} and {result.runtime_s:.1f} s."
    )
    if own := result.sample_evaluation:
        note += (
            f" On the sample that it was fitted to, the plan costs {own.cost:,.2f} "
            f"and its tightest limit holds on {words.chance(own.min_probability)} of days."
        )
    return note


def day_so_far(result: Result) -> str:
    """Say when a replan takes up the day and what is behind it, or nothing for a whole day."""
    if (log := day_log(result)) is None:
        return ""
    facts = [f"{words.counted(len(log.done), 'order')} done"]
    if log.cancelled:
        facts.append(f"cancelled: {', '.join(log.cancelled)}")
    if log.closed_stations:
        facts.append(f"closed: {', '.join(log.closed_stations)}")
    return f"The rest of the day, from {words.clock(log.time_s)}; {'; '.join(facts)}."


def replan_note(replan: Replan) -> str:
    """Say what keeping the old plan would have come to."""
    if not replan.changes:
        return "None: the old plan stands."
    kept = replan.kept_evaluation
    return (
        f"Keeping the old plan would cost {kept.cost:,.2f} from now on, "
        f"and {'is' if kept.feasible else 'is not'} feasible."
    )


def margin(problem: Problem, limit: Limit, route: Itinerary) -> str:
    """Set what happens at a limit on a day as bad as one in twenty against what is allowed."""
    visit, vehicle = route.visits[limit.stop], route.vehicle
    stop = visit.expected
    if limit.kind == "window":
        return _window_margin(problem, visit)
    if limit.kind == "soc":
        overfull = visit.charger and stop.leave_soc_pct.p95 > vehicle.max_soc_pct
        leaves = f", leaves with {stop.leave_soc_pct.p95:z.1f}%" if overfull else ""
        band = f"{vehicle.min_soc_pct:g}% to {vehicle.max_soc_pct:g}%"
        return f"Arrives with {stop.arrival_soc_pct.p05:z.1f}%{leaves}; the band is {band}."
    if limit.kind == "duration":
        return _duration_margin(route, visit)
    if limit.kind == "break":
        return _break_margin(route, visit)
    if limit.kind == "plug":
        when = f"{words.clock(stop.arrival_s.p05)} to {words.clock(stop.arrival_s.p95)}"
        return f"Arrives {when}, when others may hold every plug."
    return "Some limit of this route fails."


def _window_margin(problem: Problem, visit: Visit) -> str:
    start_s = visit.expected.start_s.p95
    closes_s = min(visit.window_s[1], visit.charger.closes_s if visit.charger else math.inf)
    due = words.clock(closes_s)
    if visit.expected.kind == "reload":
        return f"Reloading starts at {words.clock(start_s)}; due by {due}."
    if problem.window_bounds == "start":
        return f"Service starts at {words.clock(start_s)}; due by {due}."
    if service_sd_s(problem, visit.place):
        return f"Service starts at {words.clock(start_s)}, and may take long; it must end by {due}."
    return f"Service ends at {words.clock(start_s + visit.service_s)}; due by {due}."


def _duration_margin(route: Itinerary, end: Visit) -> str:
    vehicle = route.vehicle
    due_s = min(end.window_s[1], vehicle.shift_end_s, route.departed_s + vehicle.max_duration_s)
    ends = "Ends" if end.expected.kind == "end" else "Back"
    return f"{ends} at {words.clock(end.expected.arrival_s.p95)}; due by {words.clock(due_s)}."


def _break_margin(route: Itinerary, visit: Visit) -> str:
    vehicle, rules = route.vehicle, []
    if not route.breaks and (due_s := break_due_s(vehicle)) < math.inf:
        rules.append(f"with no break it must be over by {words.clock(due_s)}")
    elif route.breaks and visit is route.breaks[0] and break_window(vehicle)[1] < math.inf:
        rules.append(f"the break must start by {words.clock(break_window(vehicle)[1])}")
    if vehicle.max_driving_s < math.inf:
        rules.append(f"it may drive {words.duration(vehicle.max_driving_s)} without a break")
    return "; ".join([f"Arrives at {words.clock(visit.expected.arrival_s.p95)}", *rules]) + "."
