"""What a certificate takes for granted. Its bounds are about sampling, not about the world."""

from collections.abc import Iterable, Iterator

from evrp.model.problem import Problem
from evrp.model.traffic import Traffic


def premises(problem: Problem) -> tuple[str, ...]:
    """Say what the problem lets vary, what it takes as certain, and if distances are guessed."""
    sources = dict(_sources(problem))
    varying = [f"{name} {spread}" for name, spread in sources.items() if spread]
    certain = [name for name, spread in sources.items() if not spread]
    sentences = (
        f"Assumed to vary: {'; '.join(varying)}." if varying else "",
        f"Taken as certain: {', '.join(certain)}.",
        _weather(problem),
        _distances(problem),
    )
    return tuple(filter(None, sentences))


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


def _distances(problem: Problem) -> str:
    """Warn of guessed distances. On a plane with no detour, the straight line is the road."""
    roads, on_globe = problem.roads, problem.places[0].lat is not None
    if roads.distance_m is not None or (roads.detour == 1 and not on_globe):
        return ""
    times = f" times {roads.detour:g}" if roads.detour != 1 else ""
    remedy = "--map FILE.osm.pbf or --osrm URL" if on_globe else "a distance matrix"
    return (
        f"Distances are estimates: the straight line{times}. Roads can be much longer, "
        f"and then times and charge do not hold. For real ones, give {remedy}."
    )
