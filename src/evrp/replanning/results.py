"""What replanning returns."""

from dataclasses import dataclass

from evrp.evaluation.outcome import Evaluation
from evrp.evaluation.result import Result
from evrp.model.problem import Problem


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
