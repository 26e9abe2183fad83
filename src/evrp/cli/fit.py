"""``evrp fit``: settings from a fleet's log, and their backtest."""

import warnings
from argparse import Namespace
from pathlib import Path

from evrp.cli.inputs import given
from evrp.cli.streams import note, results, show_warning
from evrp.io import write
from evrp.io.fitted import fit as fit_logs
from evrp.model.assumptions import about, without
from evrp.model.errors import InputError, InputWarning
from evrp.model.extras import require
from evrp.paths import as_path, check_writable, write_atomically
from evrp.report.backtest import PLOT_SUFFIXES, plot_backtest, print_backtest, print_fit

_OPTIONS = "distance_unit", "battery_kwh", "column", "timezone", "encoding"


def fit(args: Namespace) -> int:
    """Fit the logs, print the backtest, and write the settings and the plot."""
    out = _output("--out", args.out, (".toml",), args.log)
    plot = _output("--plot", args.plot, PLOT_SUFFIXES, args.log)
    if plot:
        require("matplotlib", "report")
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        fitted = fit_logs(*args.log, **given(args, *_OPTIONS))
    for warning in about(fitted.assumptions, "warning"):
        show_warning(warning)
    if out:
        write(fitted, out)
    checks = fitted.backtest()
    with results() as console:
        print_fit(fitted, without(fitted.assumptions, "warning"), console)
        console.print()
        print_backtest(checks, console)
    if plot and checks:
        write_atomically(plot, plot_backtest(checks, plot.suffix.lower()))
    elif plot:
        note(f"evrp: warning: there is no backtest to draw, so {plot} was not written.")
    if out:
        fleet = " --fleet VANS.csv" if fitted.energy and fitted.energy.any_weather.by_van else ""
        note(f"To plan with these: evrp solve ORDERS.csv{fleet} --settings {out}")
    else:
        note("To keep these settings, add --out FILE.toml.")
    return 0


def _output(flag: str, name: str | None, suffixes: tuple[str, ...], logs: list[str]) -> Path | None:
    """Return the path of an output, checked before the work."""
    if name is None:
        return None
    path = as_path(name)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{flag} {path}: the name must end in {' or '.join(suffixes)}.")
    check_writable(path)
    if path.exists() and any(as_path(log).exists() and path.samefile(log) for log in logs):
        raise InputError(f"{flag} {path} would overwrite the log. Choose another name.")
    return path
