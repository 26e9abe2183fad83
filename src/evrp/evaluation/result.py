"""What a search returns."""

from dataclasses import dataclass
from typing import Literal

from evrp.evaluation.first_draft import first_draft
from evrp.evaluation.notebook import html_of
from evrp.evaluation.outcome import Evaluation
from evrp.model.plan import Plan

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
        Why the plan is not feasible, one sentence a cause. Empty if it is.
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

    def _first_draft(self) -> str:
        return first_draft(self.stop_reason, self.runtime_s, self.iterations) * self.cut_short

    def _repr_html_(self) -> str:
        footer = f"Stopped after {self.runtime_s:.1f} s ({self.stop_reason})."
        return html_of(self.evaluation, self.diagnosis, footer, self._first_draft())

    def __repr__(self) -> str:
        return f"<Result after {self.runtime_s:.1f} s ({self.stop_reason}): {self.evaluation!r}>"
