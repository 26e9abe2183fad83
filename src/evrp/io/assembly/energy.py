"""Each van's energy use: as flagged, as fitted, as stated, or the usual."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from evrp.io import spec
from evrp.io.documents.settings import Rates
from evrp.io.notices import Reading, some
from evrp.io.tables.fleet import Van
from evrp.io.tables.values import keyword
from evrp.model.checks import number

_USUAL_KWH_PER_KM: float = spec.FLAGS["kwh_per_km"].default
_UNLIKE = 1.15
"""Vans whose rates differ by more than this factor should be told apart."""


def with_rates(
    vans: Sequence[Van],
    fitted: dict[str, Any],
    flags: Mapping[str, Any],
    reading: Reading,
    *,
    has_defaults: bool,
) -> list[Van]:
    """Return the vans, each electric one with its kwh_per_km.

    A rate that was fitted to a van or its model replaces a stated one. If every van has such a
    rate, `fitted` gets the spread around those in place of the whole fleet's.
    """
    vans = [_by_range(van, reading) for van in vans]
    electric = [at for at, van in enumerate(vans) if _battery_kwh(van) is not None]
    if "kwh_per_km" in flags or not electric:
        return vans
    groups: Sequence[Rates] = fitted.get("rates", ())
    own = {at: found for at in electric if (found := _own_rate(vans[at], groups))}
    stated = {at: _stated_rate(vans[at]) for at in electric}
    # The fitted rate of the whole fleet replaces a file's rates only if those are all the same.
    overrides = "settings" in flags and len(set(stated.values())) == 1
    overrides &= not ("fleet" in flags and vans[0].base)
    rates = {at: rate for at, (rate, _) in own.items()}
    for at in (at for at in electric if at not in own):
        if "kwh_per_km" in fitted and (stated[at] is None or overrides):
            rates[at] = fitted["kwh_per_km"]
        elif stated[at] is None and (has_defaults or vans[at].is_listed or "battery_kwh" in flags):
            rates[at] = _USUAL_KWH_PER_KM
            reading.assume("vans", f"{_USUAL_KWH_PER_KM} kWh a km (--kwh-per-km)")
    if own:
        reading.note(
            "settings", f"energy use as fitted to each of {some([vans[at].name for at in own])}"
        )
    if len(own) == len(electric):
        fitted |= max(
            (group for _, group in own.values()), key=lambda group: group.spread_pct
        ).fields
    elif groups:
        _warn_of_unknown([vans[at].name for at in electric if at not in own], groups[0], reading)
    return [
        replace(van, keys=van.keys | {"kwh_per_km": rates[at]}) if at in rates else van
        for at, van in enumerate(vans)
    ]


def _battery_kwh(van: Van) -> float | None:
    name = f"{van.where}: battery_kwh".removeprefix(": ")
    return None if van.battery_kwh is None else number(name, van.battery_kwh, 1e-6)


def _stated_rate(van: Van) -> object:
    return van.keys.get("kwh_per_km", van.base and van.base.consumption)


def _by_range(van: Van, reading: Reading) -> Van:
    """Work out the battery or the consumption, where the list gives a range instead."""
    keys = van.keys
    if van.range_km is None or keys.keys() >= {"battery_kwh", "kwh_per_km"}:
        return van
    reading.warn(
        "the fleet list's ranges are taken as true, and a maker's are often too high. "
        "Give battery_kwh and kwh_per_km, or learn the rate with 'evrp fit'."
    )
    if "battery_kwh" in keys:
        return replace(van, keys=keys | {"kwh_per_km": keys["battery_kwh"] / van.range_km})
    rate = keys.get("kwh_per_km", _USUAL_KWH_PER_KM)
    return replace(van, keys=keys | {"battery_kwh": rate * van.range_km, "kwh_per_km": rate})


def _own_rate(van: Van, groups: Sequence[Rates]) -> tuple[float, Rates] | None:
    """Return the rate that was fitted to this van, or else to its type, and where it was found."""
    per_pct = (_battery_kwh(van) or 0) / 100
    for group in groups:
        known = {keyword(name): rate * per_pct for name, rate in group.pct_per_km.items()}
        known |= {keyword(name): rate for name, rate in group.kwh_per_km.items()}
        for name in map(keyword, (van.name, *van.aliases)):
            if name in known:
                return known[name], group
    return None


def _warn_of_unknown(names: list[str], group: Rates, reading: Reading) -> None:
    rates = group.kwh_per_km or group.pct_per_km
    if rates and max(rates.values()) > _UNLIKE * min(rates.values()):
        reading.warn(
            f"the logged vans differ in their energy use, and the settings have no rate for "
            f"{some(names)}. Name the vans as the log does ({some(list(rates))}) in a --fleet list."
        )
