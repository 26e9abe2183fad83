"""``evrp fit``: settings from a fleet's log, and their backtest."""

import warnings
from argparse import Namespace

from evrp.cli.inputs import given
from evrp.cli.outputs import check_paths
from evrp.cli.streams import note, results, show_warning
from evrp.io import write
from evrp.io.fitted import fit as fit_logs
from evrp.model.assumptions import about, without
from evrp.model.errors import InputWarning
from evrp.model.extras import require
from evrp.paths import as_path, write_atomically
from evrp.report.backtest import print_backtest, print_fit
from evrp.report.plots.backtest import plot_backtest

_OPTIONS = "distance_unit", "battery_kwh", "column", "timezone", "encoding"


def fit(args: Namespace) -> int:
    """Fit the logs, print the backtest, and write the settings and the plot."""
    check_paths(args, list(map(as_path, args.log)))
    out, plot = args.out, args.plot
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
        write_atomically(plot, plot_backtest(checks, as_path(plot).suffix.lower()))
    elif plot:
        note(f"evrp: warning: there is no backtest to draw, so {plot} was not written.")
    if out:
        fleet = " --fleet VANS.csv" if fitted.energy and fitted.energy.any_weather.by_van else ""
        note(f"To plan with these: evrp solve ORDERS.csv{fleet} --settings {out}")
    else:
        note("To keep these settings, add --out FILE.toml.")
    return 0
