"""What simulating returns."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A mean over the simulated days, with its 95% confidence interval."""

    mean: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation:
    """How a plan fared on sampled days. Amounts are for the whole fleet on one day.

    Attributes
    ----------
    days, seed, slowdown, replan_every_s
        What was simulated.
    cost
        The problem's cost of the day as it was driven. Lateness has no price in it.
    late_share, late_stops, late_s
        Deliveries that missed their window: over all deliveries, as a count, and by how long
        in all.
    low_soc_share, stranded_share
        The shares of vehicle-days on which the SOC fell below its band, and below 0.
    queue_s
        The time spent waiting for a plug.
    overtime_s
        The time past duration limits, shifts and depots' hours.
    faultless_share
        The share of days on which no limit failed anywhere, and the routes driven had no fault.
    plan_changes
        How many replans changed the plan.
    late_share_by_order
        For each order that was ever late, the share of days on which it was, highest first.
    runtime_s
        The time that the simulation took.
    faults
        What is wrong with the given plan on any day, as in `Evaluation.faults`.
    """

    days: int
    seed: int
    slowdown: float
    replan_every_s: float | None
    cost: Estimate
    late_share: Estimate
    late_stops: Estimate
    late_s: Estimate
    low_soc_share: Estimate
    stranded_share: Estimate
    queue_s: Estimate
    overtime_s: Estimate
    faultless_share: Estimate
    plan_changes: Estimate
    late_share_by_order: Mapping[str, float]
    runtime_s: float
    faults: tuple[str, ...] = ()

    @property
    def estimates(self) -> dict[str, Estimate]:
        """Every estimate, by the name of its attribute."""
        return {name: each for name, each in vars(self).items() if isinstance(each, Estimate)}

    def __repr__(self) -> str:
        faults = f", faults in the plan: {len(self.faults)}" * bool(self.faults)
        return (
            f"<Simulation of {self.days} days: cost {self.cost.mean:.2f}, "
            f"{self.late_share.mean:.1%} late, {self.stranded_share.mean:.1%} stranded{faults}>"
        )
