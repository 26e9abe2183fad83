"""A state joined with what its plan remembers, and what the next plan must remember."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from evrp.model.day_log import DayLog, RouteLog
from evrp.model.errors import InputError
from evrp.model.places import Customer
from evrp.replanning.state import State


def since_morning(state: State, log: DayLog) -> State:
    """Return the state with lists that count from the morning. Where two differ, the new holds."""
    added = {order.id: order for order in log.added}
    for order in state.added:
        if order.id in log.done and _address(order) != _address(added.get(order.id, order)):
            raise InputError(
                f"state: added: the id {order.id!r} is taken by an order that is done; "
                "give the new one its own."
            )
    repeated = {order.id for order in state.added}
    return replace(
        state,
        done=_joined(log.done, state.done, less=state.cancelled),
        cancelled=_joined(log.cancelled, state.cancelled, less=state.done),
        added=[*(order for order in log.added if order.id not in repeated), *state.added],
        closed_stations=_joined(
            log.closed_stations, state.closed_stations, less=state.reopened_stations
        ),
    )


def day_log(state: State, routes: Sequence[RouteLog]) -> DayLog:
    """Return the log of a state whose lists count from the morning."""
    return DayLog(
        time_s=state.time_s,
        done=state.done,
        cancelled=state.cancelled,
        added=state.added,
        closed_stations=state.closed_stations,
        routes=routes,
    )


def _joined(old: Iterable[str], new: Iterable[str], *, less: Iterable[str]) -> list[str]:
    dropped = set(less)
    return [name for name in dict.fromkeys((*old, *new)) if name not in dropped]


def _address(order: Customer) -> tuple[float | None, ...]:
    return order.lat, order.lon, order.x_m, order.y_m, order.location
