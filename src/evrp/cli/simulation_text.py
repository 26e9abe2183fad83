"""A simulation as text."""

from rich.console import Console

from evrp.operations.results import Estimate, Simulation
from evrp.report.terminal import Row, say, tabulate
from evrp.report.words import counted

_ORDERS_SHOWN = 5


def print_simulation(simulation: Simulation, console: Console) -> None:
    """Print each estimate with its interval, and the orders that were late most often."""
    every_s = simulation.replan_every_s
    policy = f"replanning every {every_s / 60:g} min" if every_s else "following the plan"
    traffic = f", speeds divided by {simulation.slowdown:g}" if simulation.slowdown != 1 else ""
    say(console, f"{counted(simulation.days, 'day')}, {policy}{traffic}", style="bold")
    rows = [
        _row("Cost", simulation.cost, ",.2f"),
        _row("Days on which nothing fails", simulation.faultless_share, ".1%"),
        _row("Stops that are late", simulation.late_share, ".2%"),
        _row("Late stops a day", simulation.late_stops, ",.2f"),
        _row("Minutes late a day", simulation.late_s, ",.1f", 60),
        _row("Vehicle-days below the SOC band", simulation.low_soc_share, ".2%"),
        _row("Vehicle-days stranded", simulation.stranded_share, ".2%"),
        _row("Minutes queueing for a plug a day", simulation.queue_s, ",.1f", 60),
        _row("Minutes of overtime a day", simulation.overtime_s, ",.1f", 60),
    ]
    if every_s:
        rows.append(_row("Changes of plan a day", simulation.plan_changes, ",.2f"))
    tabulate(console, Row(("Mean", "95% interval")), rows)
    if often := list(simulation.late_share_by_order.items())[:_ORDERS_SHOWN]:
        console.line()
        orders = ", ".join(f"{name} ({share:.1%} of days)" for name, share in often)
        say(console, orders, lead="Late most often: ")


def _row(label: str, estimate: Estimate, style: str, unit: float = 1.0) -> Row:
    values = estimate.mean, estimate.low, estimate.high
    mean, low, high = (format(value / unit, style) for value in values)
    return Row((mean, f"{low} to {high}"), label)
