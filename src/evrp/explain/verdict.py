"""A result as its reader is told it. The terminal, the page, a notebook and JSON lay this out."""

import math
from dataclasses import dataclass
from functools import cached_property

from evrp.evaluation.outcome import Evaluation, Limit
from evrp.evaluation.result import Replan, Result
from evrp.explain import words
from evrp.explain.findings import Finding, Kind, Remedy, findings_in
from evrp.explain.limits import fault_findings, missed_limits, names_of_routes
from evrp.model.day_log import DayLog
from evrp.model.places import Customer
from evrp.model.problem import Problem

_COST_NAMES = {
    "travel": "driving time",
    "charging": "charging time",
    "duration": "time on shift",
    "bill": "charging bill",
    "prizes": "orders left out",
    "balance": "uneven work",
}
_ENDINGS = {
    "time": "reached its time limit",
    "iterations": "reached its iteration limit",
    "stalled": "settled",
    "callback": "was stopped by its callback",
    "interrupted": "was interrupted",
    "done": "finished",
}
_TIMES_LONGER, _STEP_S, _LEAST_ITERATIONS = 5, 30, 100
"""After a first draft, advise a search this many times as long, in round figures."""
_BELOW_ANY_CAP_S = 20.0
"""A run shorter than this had a limit of the user's own: `solve` would have gone on."""


@dataclass(frozen=True)
class Verdict:
    """The parts of a verdict. A sentence that does not apply is empty."""

    problem: Problem
    result: Result

    @property
    def evaluation(self) -> Evaluation:
        """The certificate."""
        return self.result.evaluation

    @property
    def first_draft(self) -> Finding | None:
        """The warning that opens the verdict if the search was cut short."""
        result = self.result
        if not result.cut_short:
            return None
        more = {"time": Remedy.MORE_TIME, "iterations": Remedy.MORE_ITERATIONS}
        remedies = [more.get(result.stop_reason, Remedy.LET_FINISH)]
        if result.stop_reason in more and result.runtime_s < _BELOW_ANY_CAP_S and not self.log:
            remedies.insert(0, Remedy.NO_LIMIT)
        facts = {
            "seconds": _STEP_S * math.ceil(_TIMES_LONGER * max(result.runtime_s, 1) / _STEP_S),
            "iterations": max(_TIMES_LONGER * result.iterations, _LEAST_ITERATIONS),
        }
        return Finding(Kind.FIRST_DRAFT, facts=facts, also=remedies)

    @property
    def title(self) -> str:
        """The verdict in a word or two."""
        return "Feasible" if self.evaluation.feasible else "Not feasible"

    @property
    def headline(self) -> str:
        """The title, with the plan's totals."""
        routes = self.evaluation.routes
        served = sum(stop.kind == "customer" for route in routes for stop in route.stops)
        return (
            f"{self.title}: cost {self.evaluation.cost:,.2f}, "
            f"{words.counted(self.evaluation.vehicles, 'vehicle')}, "
            f"{words.counted(served, 'customer')}, "
            f"{words.distance(sum(route.distance_m for route in routes))}"
        )

    @property
    def evidence(self) -> str:
        """What the plan was judged on, how often it held, and how its batteries fared."""
        evaluation = self.evaluation
        if not evaluation.scenarios:
            judged = "Nothing varies, so every limit is judged exactly."
            if self.problem.uncertain:
                judged = "Judged in mean traffic only, which says nothing of slower days."
        else:
            judged = (
                f"Judged on {words.counted(evaluation.scenarios, 'fresh scenario')}, "
                f"with {words.chance(evaluation.confidence)} confidence."
            )
            if tightest := min(evaluation.limits, key=lambda each: each.probability, default=None):
                judged += (
                    f" The tightest limit holds on {words.chance(tightest.probability)} of days "
                    f"(target {words.chance(tightest.target)}), "
                    f"and all hold together on {words.chance(evaluation.day_probability)}."
                )
        return f"{judged} {self._batteries()}".rstrip()

    def _batteries(self) -> str:
        """Tell dipping into the reserve from running flat."""
        evaluation = self.evaluation
        electric = {each.id for each in self.problem.vehicles if each.battery_kwh is not None}
        if not any(route.stops and route.vehicle in electric for route in evaluation.routes):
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

    @cached_property
    def findings(self) -> list[Finding]:
        """Why the plan is not feasible, or why it leaves orders out."""
        evaluation, diagnosis = self.evaluation, self.result.diagnosis
        if diagnosis:
            return findings_in(diagnosis)
        failed = [limit for limit in evaluation.limits if not limit.holds]
        missed = missed_limits(self.problem, evaluation, failed)
        faults = fault_findings(evaluation.faults, names_of_routes(self.problem, evaluation))
        return [*faults, *(finding for finding, _ in missed)]

    @property
    def findings_title(self) -> str:
        """The heading above the findings."""
        return "To note" if self.evaluation.feasible else "Why not"

    @cached_property
    def left_out(self) -> list[Customer]:
        """The orders on no route. After a replan, those that are done or cancelled do not count."""
        if isinstance(self.result, Replan):
            listed = set(self.result.plan.unassigned)
            return [each for each in self.problem.customers if each.id in listed]
        served = {stop.id for route in self.evaluation.routes for stop in route.stops}
        return [each for each in self.problem.customers if each.id not in served]

    @property
    def risks(self) -> list[Limit]:
        """The limits that ever fail or are not proven: the unproven, then the least likely."""
        risky = [each for each in self.evaluation.limits if each.probability < 1 or not each.holds]
        return sorted(risky, key=lambda limit: (limit.holds, limit.probability))

    @property
    def cost_shares(self) -> list[tuple[str, float]]:
        """The terms of the mean cost that are not zero, largest first."""
        terms = sorted(self.evaluation.cost_terms.items(), key=lambda term: -term[1])
        return [(_COST_NAMES.get(name, name), cost) for name, cost in terms if cost]

    @property
    def costs_a_bad_day(self) -> bool:
        """Whether the cost is that of a bad day, and so more than its terms add up to."""
        return self.problem.costs.over_scenarios == "worst" and self.evaluation.scenarios > 0

    @property
    def search(self) -> str:
        """How the search went, if there was one."""
        result = self.result
        if not result.iterations and result.stop_reason == "done":
            return ""
        text = (
            f"The search {_ENDINGS[result.stop_reason]} after "
            f"{words.counted(result.iterations, 'iteration')} and {result.runtime_s:.1f} s."
        )
        if own := result.sample_evaluation:
            text += (
                f" On the sample that it was fitted to, the plan costs {own.cost:,.2f} "
                f"and its tightest limit holds on {words.chance(own.min_probability)} of days."
            )
        return text

    @property
    def log(self) -> DayLog | None:
        """The day so far, if the result is the rest of a day."""
        return self.result.plan.log if isinstance(self.result, Replan) else None

    @property
    def day_so_far(self) -> str:
        """When a replan takes up the day, and what is behind it."""
        if (log := self.log) is None:
            return ""
        facts = [f"{words.counted(len(log.done), 'order')} done"]
        for name, ids in ("cancelled", log.cancelled), ("closed", log.closed_stations):
            facts += [f"{name}: {', '.join(ids)}"] * bool(ids)
        return f"The rest of the day, from {words.clock(log.time_s)}; {'; '.join(facts)}."

    def changes(self, most: int | None = None) -> list[str]:
        """Say what a replan changed, and what keeping the old plan would have come to."""
        if not isinstance(result := self.result, Replan):
            return []
        if not result.changes:
            return ["None: the old plan stands."]
        kept = result.kept_evaluation
        return [
            *words.shortened(result.changes, most or len(result.changes)),
            f"Keeping the old plan would cost {kept.cost:,.2f} from now on, "
            f"and {'is' if kept.feasible else 'is not'} feasible.",
        ]
