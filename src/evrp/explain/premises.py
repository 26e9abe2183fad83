"""What a certificate takes for granted.

Its bounds allow for the chance of the sample, and not for a model that is wrong.
"""

from collections.abc import Iterable, Iterator

from evrp.explain.findings import Finding, Kind, Remedy
from evrp.explain.words import capitalised
from evrp.model.assumptions import Assumption, without
from evrp.model.problem import Problem
from evrp.model.traffic import Traffic

_SPREAD_FLAGS = {
    "energy use": "--energy-spread-pct 14",
    "service times": "--service-spread-pct 100",
}
"""What a table of orders gets by default."""
_USUAL_SPREADS = Assumption(
    "uncertainty", "defaults where you gave none (evrp fit learns yours from a log)"
)


def premises(problem: Problem) -> tuple[str, ...]:
    """Say what the problem lets vary, what it takes as certain, and the weather."""
    sources = dict(_sources(problem))
    varying = [f"{name} {spread}" for name, spread in sources.items() if spread]
    certain = [name for name, spread in sources.items() if not spread]
    sentences = (
        f"Assumed to vary: {'; '.join(varying)}." if varying else "",
        f"Taken as certain: {', '.join(certain)}.",
        _weather(problem),
    )
    return tuple(filter(None, sentences))


def cautions(problem: Problem) -> list[Finding]:
    """Warn of the premises that are most likely to make a verdict false in the street."""
    return [*_taken_as_certain(problem), *_estimated_distances(problem)]


def reading(problem: Problem) -> list[Assumption]:
    """Return how the input was read, less the figures that the premises and cautions give."""
    lines = without(problem.assumptions, "distances")
    if any(_taken_as_certain(problem)):  # Then some gaps got no default, so say which did.
        return lines
    return [_USUAL_SPREADS if line.topic == "uncertainty" else line for line in lines]


def _taken_as_certain(problem: Problem) -> Iterator[Finding]:
    certain = [name for name, spread in _sources(problem) if name in _SPREAD_FLAGS and not spread]
    if not certain:
        return
    flags = {name: _SPREAD_FLAGS[name] for name in certain}
    if all(each.service_spread_pct is not None for each in problem.customers if each.service_s):
        flags.pop("service times", None)  # Each order states its own, which the flag leaves alone.
    is_one = certain == ["energy use"]
    facts = {
        "sources": f"{capitalised(' and '.join(certain))} {'is' if is_one else 'are'}",
        "they_vary": "it varies" if is_one else "they vary",
        "flags": " ".join(flags.values()),
    }
    yield Finding(Kind.TAKEN_AS_CERTAIN, facts=facts, also=[Remedy.GIVE_SPREADS] * bool(flags))


def _estimated_distances(problem: Problem) -> Iterator[Finding]:
    """Warn of straight lines, unless they are the roads: on a plane, and with no detour."""
    roads, on_globe = problem.roads, problem.places[0].lat is not None
    if roads.distance_m is None and (roads.detour != 1 or on_globe):
        facts = {"detour": f" times {roads.detour:g}" * (roads.detour != 1)}
        remedy = Remedy.REAL_ROADS if on_globe else Remedy.DISTANCE_MATRIX
        yield Finding(Kind.ESTIMATED_DISTANCES, facts=facts, also=[remedy])


def _sources(problem: Problem) -> Iterator[tuple[str, str]]:
    """Yield each thing that could vary on this day, with how it does, or "" if it does not."""
    yield "speeds", _speeds(problem.traffic)
    if _electric(problem):
        yield "energy use", _by([problem.energy_spread_pct])
    spreads_pct = [
        problem.service_spread_pct if each.service_spread_pct is None else each.service_spread_pct
        for each in problem.customers
        if each.service_s
    ]
    if spreads_pct:
        yield "service times", _by(spreads_pct)
    if _electric(problem) and problem.stations:
        busy_pct = [100 * each.busy_probability for each in problem.stations if each.busy_wait_s]
        if any(busy_pct):
            yield "waits at stations,", f"busy on {_percentages(busy_pct)} of visits"
        else:
            yield "no other cars at the stations", ""
        yield "charging speeds", ""
    yield "the orders", ""


def _speeds(traffic: Traffic) -> str:
    if not traffic.uncertain:
        return ""
    if traffic.recorded_z is not None:
        return f"as on {len(traffic.recorded_z):,} recorded days"
    spread = _by([100 * traffic.sd_mps.mean() / traffic.mean_mps.mean()])
    if not traffic.correlation:
        return f"{spread}, each road on its own"
    return f"{spread}, with a correlation of {traffic.correlation:.2g} between roads"


def _by(spreads_pct: list[float]) -> str:
    return f"by {_percentages(spreads_pct)}" if any(spreads_pct) else ""


def _percentages(values: Iterable[float]) -> str:
    """Return ``10%``, or ``10% to 30%`` if the values differ."""
    ordered = sorted(values)
    ends = (f"{end:.0f}%" if end >= 10 else f"{end:.2g}%" for end in (ordered[0], ordered[-1]))
    return " to ".join(dict.fromkeys(ends))


def _electric(problem: Problem) -> bool:
    return any(vehicle.battery_kwh is not None for vehicle in problem.vehicles)


def _weather(problem: Problem) -> str:
    if problem.temperature_c is None or not _electric(problem):
        return ""
    return f"Energy use is that of a day at {problem.temperature_c:g} C."
