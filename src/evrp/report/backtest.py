"""A fit and its backtest, as text."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from rich.console import Console

from evrp.explain import words
from evrp.fitting.backtest import CONFIDENCE, FOLDS, Check
from evrp.fitting.energy import BY_VAN, ENERGY, Energy
from evrp.fitting.fit import Fit
from evrp.fitting.log import Records
from evrp.fitting.speeds import Speeds, spread_of
from evrp.report.terminal import Row, say, tabulate

_NOUNS = {"Speeds": "legs", "Energy": "vehicle days", "Service": "stops", "Stations": "arrivals"}


def print_fit(fit: Fit, assumptions: Sequence[str], console: Console) -> None:
    """Print how the log was read, what was learned, and from how much."""
    say(console, "; ".join(assumptions), lead=f"{'Read':<10}", style="dim")
    for lead, records, text in _findings(fit):
        days = f" on {words.counted(records.days, 'day')}" if records.days else ""
        say(console, f"{text} From {len(records):,} {_NOUNS[lead]}{days}.", lead=f"{lead:<10}")
        if lead == "Energy":
            _print_rates(fit, console)
    if fit.not_learnt:
        say(console, f"Not learnt: {', '.join(fit.not_learnt)}.")


def _print_rates(fit: Fit, console: Console) -> None:
    use = fit.energy.any_weather if fit.energy else None
    for lead, rates in (("By model", use.by_model), ("By van", use.by_van)) if use else ():
        if rates:
            listed = ", ".join(f"{name} {rate:.3f}" for name, rate in fit.named(rates).items())
            say(console, f"{listed}; each varying by {rates.spread_pct:.0f}%.", lead=f"{lead:<10}")


def _findings(fit: Fit) -> Iterator[tuple[str, Records, str]]:
    log = fit.log
    if fit.speeds and log.legs:
        yield "Speeds", log.legs, _speeds(fit.speeds)
    if fit.energy and log.shifts:
        yield "Energy", log.shifts, _energy(fit.energy, "kWh" if log.in_kwh else "SOC points")
    if (service := fit.service) and log.services:
        mean_min = words.amount(service.mean_s / 60)
        yield "Service", log.services, f"{mean_min} min, varying by {service.spread_pct:.0f}%."
    if (queue := fit.queue) and log.waits:
        wait = f", then for {words.duration(queue.wait_s)}" if queue.busy_probability else ""
        yield "Stations", log.waits, f"Busy on {queue.busy_probability:.1%} of arrivals{wait}."


def _speeds(speeds: Speeds) -> str:
    traffic = speeds.traffic
    by_length, by_hour = (bool(np.diff(traffic.mean_mps, axis=k).any()) for k in (0, 1))
    kmh = dict.fromkeys(
        f"{3.6 * mps:.0f}" for mps in (traffic.mean_mps.min(), traffic.mean_mps.max())
    )
    by = " and ".join(["hour"] * by_hour + ["length of leg"] * by_length) if len(kmh) > 1 else ""
    return (
        f"{' to '.join(kmh)} km/h{by and ' by '}{by}, varying by {spread_of(traffic):.0%}, with a "
        f"skew of {traffic.skew:g}. {traffic.correlation:.0%} of that variance is common to a day."
    )


def _energy(energy: Energy, unit: str) -> str:
    use, mild = energy.any_weather, energy.by_temperature
    days = f" on days of {energy.shortest_m / 1e3:.0f} km or more" if energy.shortest_m else ""
    text = f"{use.per_km:.3f} {unit} a km{days}, varying by {use.spread_pct:.0f}%."
    if mild is None:
        return text
    return (
        f"{text} With --temperature-c: {mild.per_km:.3f} at 20 C and {mild.cold_pct_per_c:.1f}% "
        f"more for each degree below, varying by {mild.spread_pct:.0f}%."
    )


def print_backtest(checks: Sequence[Check], console: Console) -> None:
    """Print each promise beside how often it held."""
    if not checks:
        say(console, "No backtest: there are too few days to hold any back.", style="bold red")
        return
    say(
        console,
        f"Backtest: the days were dealt into {FOLDS} parts, and each was held back in turn from "
        "a fit to the others.",
    )
    rows = []
    for (quantity, extent), same in groupby(checks, lambda c: (c.quantity, c.extent)):
        name = f"{quantity}, {extent}"
        for check in same:
            interval = f"{100 * check.low:.1f} to {check.high:.1%}"
            cells = (
                name,
                f"{words.amount(100 * check.promised)}%",
                f"{check.observed:.1%}",
                interval,
            )
            rows.append(Row(cells, _remark(check), "red" if check.falls_short else ""))
            name = ""
    width = max(len(row.cells[0]) for row in rows)
    rows = [row._replace(cells=(row.cells[0].ljust(width), *row.cells[1:])) for row in rows]
    tabulate(console, Row(("", "promised", "observed", f"{CONFIDENCE:.0%} interval")), rows)
    say(console, _verdict(checks), style="bold")


def _remark(check: Check) -> str:
    return "falls short" if check.falls_short else "padded" if check.is_padded else ""


def _verdict(checks: Sequence[Check]) -> str:
    short = dict.fromkeys(check.quantity for check in checks if check.falls_short)
    by_van = [check for check in checks if check.extent == BY_VAN]
    sentences = []
    if ENERGY in short and by_van and not any(check.falls_short for check in by_van):
        del short[ENERGY]
        sentences.append("Energy use held only with each van's own rate: plan with a --fleet list.")
    if short:
        quantities = " and ".join(short)
        sentences.append(f"Promises fell short for {quantities}: plan with a higher --reliability.")
    return " ".join(sentences) or "No promise fell clearly short."
