"""What a search or a replan returns."""

from dataclasses import dataclass
from typing import Literal

from evrp.evaluation.outcome import Evaluation
from evrp.model.plan import Plan
from evrp.model.problem import Problem

StopReason = Literal["time", "iterations", "stalled", "callback", "interrupted", "done"]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A point in the history of a search.

    Attributes
    ----------
    iteration, elapsed_s
        How far the search had come. The plain GA counts generations.
    cost, feasible
        Of the best plan so far, as the search saw it: the certificate has the last word.
    scenario_share
        In the plain GA, the share of the generation that was run on the scenarios.
    """

    iteration: int
    elapsed_s: float
    cost: float
    feasible: bool
    scenario_share: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A plan with its certificate.

    Attributes
    ----------
    evaluation
        The plan on fresh scenarios that the search never saw.
    history
        Each new best plan of the hybrid search, or each generation of the plain GA.
    stop_reason
        Why the search ended.
    iterations, runtime_s
        The work done, and the time for it with set-up and certificate.
    diagnosis
        Why the plan is not feasible or leaves orders out, with what to do: one text a cause.
    sample_evaluation
        For the plain GA, the plan on the sample that it was fitted to.
    cut_short
        Whether the search ended long before it had settled, so that the plan is a first draft.
    """

    plan: Plan
    evaluation: Evaluation
    history: tuple[Progress, ...] = ()
    stop_reason: StopReason = "done"
    iterations: int = 0
    runtime_s: float = 0.0
    diagnosis: tuple[str, ...] = ()
    sample_evaluation: Evaluation | None = None
    cut_short: bool = False

    def _repr_html_(self) -> str | None:
        from evrp.explain.notebook import html_of

        return html_of(self)

    def __repr__(self) -> str:
        reason = self.stop_reason + ", first draft" * self.cut_short
        return f"<Result after {self.runtime_s:.1f} s ({reason}): {self.evaluation!r}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Replan(Result):
    """The rest of the day: a `Result` whose plan, cost and certificate start from now.

    Every route keeps its position in the old plan, so its number names one vehicle all day.
    Routes that are over or no longer needed are empty, and new ones come last. The route of a
    vehicle that is out keeps the time at which it left its depot, and opens with the service,
    charge or reload in progress, if there is one. The plan's `log` tells what is behind it.

    Attributes
    ----------
    problem
        The problem with the added orders, and with what was learnt among its `assumptions`. Pass
        this one to reports.
    changes
        What differs from the old plan, one sentence a change. Empty if the old plan stands.
    kept_evaluation
        The rest of the day if the old plan were kept, less cancelled orders and closed stations.
    """

    problem: Problem
    changes: tuple[str, ...]
    kept_evaluation: Evaluation

    def __repr__(self) -> str:
        return f"<Replan with {len(self.changes)} changes: {self.evaluation!r}>"
