"""What to minimise, how sure to be, and what varies: from the options, as fitted, or the usual."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from evrp.fitting import defaults
from evrp.io.notices import Reading
from evrp.io.spec import COST_PER_HOUR, COST_PER_KM, LONGEST_SERVICE_SD_S
from evrp.model.checks import instance, number
from evrp.model.clock import HOUR_S
from evrp.model.errors import InputError
from evrp.model.goals import Costs, Reliability
from evrp.model.places import Customer, Place
from evrp.model.vehicles import VehicleType

FITTED_FIELDS = "energy_spread_pct", "energy_correlation", "cold_pct_per_c", "service_spread_pct"
_FIELDS = (
    "name",
    "window_bounds",
    "charge_by",
    "full_recharge",
    "temperature_c",
    "safety_budget_pct",
)

_BALANCE_SHARE = 1 / 3
"""The price of a squared hour, as a share of what an hour's driving costs.

Moving an hour of work to a van with two hours less is then worth 40 minutes of extra driving.
"""


def plain_fields(options: Mapping[str, Any], fitted: Mapping[str, Any]) -> dict[str, Any]:
    """Return the fields of `Problem` that the options, or else the settings, give as they are."""
    fields = {name: fitted[name] for name in FITTED_FIELDS if name in fitted}
    return fields | {name: options[name] for name in (*FITTED_FIELDS, *_FIELDS) if name in options}


def add_usual_spreads(
    fields: dict[str, Any], places: list[Place], has_battery: bool, reading: Reading
) -> None:
    """Let energy use and service times vary as usual, where the `fields` do not say how."""
    if has_battery and "energy_spread_pct" not in fields:
        spread = fields["energy_spread_pct"] = defaults.energy_spread_pct(
            fields.get("temperature_c")
        )
        fields.setdefault("energy_correlation", defaults.ENERGY_CORRELATION)
        reading.note("uncertainty", f"energy use {spread:g}% (--energy-spread-pct)")
    if "service_spread_pct" in fields:
        return
    spread = fields["service_spread_pct"] = defaults.SERVICE_SPREAD_PCT
    reading.note("uncertainty", f"service {spread:g}% (--service-spread-pct)")
    for at, order in enumerate(places):
        if (
            isinstance(order, Customer)
            and order.service_spread_pct is None
            and order.service_s * spread / 100 > LONGEST_SERVICE_SD_S
        ):
            places[at] = replace(
                order, service_spread_pct=100 * LONGEST_SERVICE_SD_S / order.service_s
            )
            reading.note("uncertainty", f"long visits by {LONGEST_SERVICE_SD_S / 60:g} minutes")


def costs_of(options: Mapping[str, Any], fleet: Sequence[VehicleType], reading: Reading) -> Costs:
    """Return the costs of the options or the usual ones, with the price of uneven work."""
    if "costs" in options:
        costs = instance("costs", options["costs"], Costs)
    else:
        reading.assume("goal", f"{COST_PER_KM:g} a km and {COST_PER_HOUR:g} an hour, plus charging")
        costs = Costs(per_m=COST_PER_KM / 1e3, per_duration_s=COST_PER_HOUR / HOUR_S, per_bill=1)
    if (balance := options.get("balance", False)) is False:
        return costs
    if balance is True:
        by_time = (costs.per_duration_s + costs.per_travel_s) * HOUR_S
        balance = _BALANCE_SHARE * (
            by_time + costs.per_m * defaults.SPEED_KMH * 1e3 or COST_PER_HOUR
        )
    if balance and any(van.count is None for van in fleet):
        raise InputError(
            "balance shares the work among a given number of vans. Say how many there are, "
            "as in --vehicles 3."
        )
    return replace(costs, balance=balance)


def to_reliability(given: object, earlier: object = None) -> Reliability:
    """Return the targets. One number replaces all `earlier` targets, and keeps their scope."""
    if isinstance(given, Reliability):
        return given
    target = number("reliability, a probability such as 0.95,", given, 0.01, 1)
    return Reliability(target, scope=earlier.scope if isinstance(earlier, Reliability) else "stop")
