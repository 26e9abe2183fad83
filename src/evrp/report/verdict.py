"""What a certificate comes to, in a planner's words."""

from collections import Counter

from evrp.evaluation.outcome import Evaluation, Limit
from evrp.evaluation.result import Result
from evrp.model.problem import Problem
from evrp.replanning.results import Replan
from evrp.report import words
from evrp.report.itinerary import Itinerary

LIMIT_NAMES = {
    "window": "on time",
    "soc": "battery in band",
    "duration": "back in time",
    "plug": "plug free",
    "route": "whole route",
}
COST_NAMES = {
    "travel": "driving time",
    "charging": "charging time",
    "duration": "time on shift",
    "bill": "charging bill",
    "prizes": "orders left out",
}
_ENDINGS = {
    "time": "reached its time limit",
    "iterations": "reached its iteration limit",
    "stalled": "stopped improving",
    "callback": "was stopped by its callback",
    "interrupted": "was interrupted",
    "done": "finished",
}


def headline(evaluation: Evaluation) -> str:
    """Return the verdict in a word or two."""
    return "Feasible" if evaluation.feasible else "Not feasible"


def evidence(problem: Problem, evaluation: Evaluation) -> str:
    """Say what the verdict rests on."""
    if not evaluation.scenarios:
        if problem.traffic.uncertain:
            return "Judged in mean traffic only, which says nothing of slower days."
        return "Traffic is certain, so every limit is judged exactly."
    sentences = [
        f"Judged on {words.counted(evaluation.scenarios, 'fresh scenario')} of traffic, "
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


def reasons(result: Result) -> list[str]:
    """Return why the plan is not feasible, one sentence a cause."""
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
    stop, place = visit.expected, visit.place
    if limit.kind == "window":
        bound = problem.window_bounds
        time_s = stop.start_s.p95 + (visit.service_s if bound == "end" else 0.0)
        return f"Service {bound}s at {words.clock(time_s)}; due by {words.clock(place.closes_s)}."
    if limit.kind == "soc":
        overfull = stop.kind == "station" and stop.leave_soc_pct.p95 > vehicle.max_soc_pct
        leaves = f", leaves with {stop.leave_soc_pct.p95:z.1f}%" if overfull else ""
        band = f"{vehicle.min_soc_pct:g}% to {vehicle.max_soc_pct:g}%"
        return f"Arrives with {stop.arrival_soc_pct.p05:z.1f}%{leaves}; the band is {band}."
    if limit.kind == "duration":
        left_s = vehicle.underway.departed_s if vehicle.underway else route.expected.departure_s
        due_s = min(place.closes_s, vehicle.shift_end_s, left_s + vehicle.max_duration_s)
        return f"Back at {words.clock(stop.arrival_s.p95)}; due by {words.clock(due_s)}."
    if limit.kind == "plug":
        when = f"{words.clock(stop.arrival_s.p05)} to {words.clock(stop.arrival_s.p95)}"
        return f"Arrives {when}, when others may hold every plug."
    return "Some limit of this route fails."
