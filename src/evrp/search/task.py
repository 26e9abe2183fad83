"""One piece of work for the compiled search, and what comes of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from evrp.evaluation.kernel import core
from evrp.kernel._sample import Sample
from evrp.model.limits import MAX_STOPS
from evrp.search._engine import Workspace
from evrp.search.data import SearchData
from evrp.search.tours import Draft, Tour

Halt = NDArray[np.uint8]
"""One byte. Setting it stops every task that was given it."""

HOT, WARM, COLD = 3.0, 0.7, 0.03
"""Temperatures, in legs between two customers: for a new start, a good plan, and the end."""


class Relaxation(IntEnum):
    """How far a route may break its limits, at a price."""

    HARD = 0
    MEAN_DAY = 1
    """They must still hold on the mean day."""
    SOFT = 2


@dataclass(frozen=True)
class SafetyFactors:
    """The forecast's margins, in standard deviations."""

    window: float = 1.0
    duration: float = 1.0
    soc: float = 1.0
    plug: float = 1.0
    tail: float = 1.0
    """The quantile at which a leg's spread is measured."""
    cost: float = 0.0
    """For a worst-case cost."""

    def scaled(self, factor: float) -> "SafetyFactors":
        """Return narrower or wider margins on time and charge."""
        return replace(
            self,
            window=factor * self.window,
            duration=factor * self.duration,
            soc=factor * self.soc,
        )


@dataclass(frozen=True)
class Risk:
    """The share of a sample in which each limit, and any of a route's, may fail."""

    window: float = 0.0
    duration: float = 0.0
    soc: float = 0.0
    route: float = 1.0


@dataclass(frozen=True)
class Policy:
    """What counts as a good route. `leg_cost` is the scale of temperatures and penalties."""

    sample: Sample
    safety: SafetyFactors = SafetyFactors()
    risk: Risk = Risk()
    relaxation: Relaxation = Relaxation.HARD
    leg_cost: float = 1.0
    hop_share: float = 1.0
    """A leg between two customers over a typical one. It scales the temperatures."""
    fewest_vehicles: bool = False
    risk_price: float = 0.0
    """What it costs to expect one limit to fail, even within its target."""


@dataclass(frozen=True, kw_only=True)
class Task:
    """Repair and complete a plan, or a part of one, then improve it.

    Attributes
    ----------
    tours, absent
        The part to work on.
    locked
        Other routes, which only hold their plugs.
    spare, max_routes
        The vehicles that the part may use, by type and in all.
    moves, seconds
        When to stop.
    hot, cold
        The first and last temperature, in typical legs between two customers.
    from_scratch
        Begin by serving the absent in the order given, whatever their prizes.
    finish
        Accept only routes that are ready for a driver.
    surveys
        Spend part of the effort on moves that skip screening.
    squeeze_to
        Take routes away, down to this many, rather than lower the cost.
    absences
        How often each customer was left out so far.
    """

    policy: Policy
    seed: int
    tours: Sequence[Tour]
    absent: Sequence[int]
    spare: Sequence[int]
    locked: Sequence[Tour] = ()
    max_routes: int = MAX_STOPS
    moves: int = 0
    seconds: float = math.inf
    hot: float = 1.0
    cold: float = 1.0
    from_scratch: bool = False
    finish: bool = False
    surveys: bool = False
    squeeze_to: int | None = None
    absences: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The best plan of a task, the one at which it stopped, and what it learnt."""

    best: Draft
    current: Draft
    moves: int
    absences: Mapping[int, float]
    closest: int
    """The fewest customers missing since a squeeze last took a route away."""
    errors: tuple[list[float], list[float]]
    """By how many deviations the forecast was too hopeful: on time, and on charge."""


def open_workspace(data: SearchData, task: Task, halt: Halt, *, routes: int) -> Workspace:
    """Set up the memory for a task that will be given this many routes."""
    return Workspace(data.packed_data, task, task.policy.sample, core.route_runner(), halt, routes)


def perform(data: SearchData, task: Task, halt: Halt) -> Outcome:
    """Run a task. It holds the GIL only to set up and to report."""
    workspace = open_workspace(data, task, halt, routes=len(task.tours))
    workspace.start(task)
    if task.squeeze_to is None:
        workspace.anneal()
    else:
        workspace.squeeze(task.squeeze_to)
    return Outcome(
        best=Draft.of(data.flat, *workspace.best),
        current=Draft.of(data.flat, *workspace.current),
        moves=workspace.moves,
        absences=workspace.absences if task.squeeze_to is not None else {},
        closest=workspace.closest,
        errors=workspace.errors,
    )
