"""The warnings for unused columns of orders and chargers, once the depots and vans are known."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

from evrp.io.notices import counted, some
from evrp.io.tables import content
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.stops.orders import count_columns
from evrp.io.tables.stops.second_positions import second_positions
from evrp.io.tables.unused import (
    CLOCK_IN_TEXT,
    LIST_VANS,
    Likeness,
    as_service,
    possible_rules,
    warn_of,
)
from evrp.io.tables.values import (
    M3,
    SECONDS,
    Cell,
    is_number,
    keyword,
    roughly,
    to_names,
    to_text,
    unit_in,
    unit_of,
)
from evrp.io.tables.vocabulary import Word, mentions, parse_header, says, topics, words_of
from evrp.model.places import Place

Found = tuple[str, str]
"""What a column looks like, and the advice for it."""

_PICKUP = Word(("pickup", "foreign_pickup"))
_VOLUME = Word(("volume", "foreign_volume", "unit m3", "unit ft3"))
_VAN = Word(("plate", "driver", "vehicle", "asset", "tour"))
_SALE = Word(("total", "price", "delivery", "order", "load", "each"))
"""Money under such a header is what the order is sold for, and no rule."""

_LABEL_WORDS = 3
_SHORTEST_ID = 4
_DEGREES = re.compile(r"-?1?\d?\d[.,]\d+")
_RARELY_MISTYPED = ("plugs", "power_kw", "prize", "vehicle_types")
_TYPO_LIKENESS = 0.8
_HIGHEST_TARIFF = 2.0
_PICKUP_PLACE = (
    "a place to pick goods up",
    "Deliveries are loaded at the depot, so no van goes there.",
)


class Known(NamedTuple):
    """What the cells of an order could refer to.

    `groups` has the names of vans, models, drivers and depots, as keywords. With `any_van`, an
    order may be pinned to a van of any name.
    """

    depots: Sequence[Place]
    groups: Collection[str]
    any_van: bool


def warn_of_unused(orders: StopsTable, known: Known) -> None:
    """Warn of each unused column of a table of orders that could be a rule."""
    for columns, are_new in list(second_positions(orders, known.depots)):
        orders.remarks.update(columns)
        if are_new:
            warn_of(orders, columns, *_PICKUP_PLACE)
    for at, likeness in list(possible_rules(orders)):
        rules = _load_rule(orders, at), _depot_rule(orders, at, known), _van_rule(orders, at, known)
        if found := next(filter(None, rules), None) or _other_rule(orders, at, likeness):
            warn_of(orders, at, *found)
    if counts := [orders.header[at] for at in count_columns(orders)]:
        orders.reading.assume("vans", f"no limit on {some(counts)} (--capacity NAME=AMOUNT)")
    if timed := sum(bool(CLOCK_IN_TEXT.search(to_text(cell))) for cell in orders.raw("notes")):
        orders.reading.assume("stops", f"the times in {counted(timed, 'note')} are no windows")


def _load_rule(orders: StopsTable, at: int) -> Found | None:
    header, cells = orders.header[at], orders.sample(at)
    about, is_numeric = topics(header), content.are_amounts(cells)
    if about & _PICKUP and about & {"lat", "lon", "position", "address", "place"}:
        return _PICKUP_PLACE
    if about & _PICKUP and (is_numeric or content.mostly(cells, content.is_flag)):
        name = ("pickup_volume" if about & _VOLUME else "pickup") if is_numeric else "is_pickup"
        return "pickups", f"Say {orders.option(at, name)}."
    labels = [cell for cell in set(cells) if _is_pickup_word(cell)]
    if "pickup" in map(content.kind_of, labels):
        return "pickups", f"Say {orders.option(at, 'type')}."
    if labels or about & _PICKUP:
        return "pickups", "Give the kilograms to take back in a column pickup."
    in_m3 = content.mostly(cells, lambda cell: unit_of(cell) in M3 and unit_of(cell) != "l")
    if not in_m3 and (about.isdisjoint(_VOLUME) or "price" in about):
        return None
    if not is_numeric:
        return "a volume", "Give it as a number in a column volume_m3."
    return "a volume", f"Say {orders.option(at, 'volume' if unit_in(header, M3) else 'volume_m3')}."


def _is_pickup_word(cell: Cell) -> bool:
    words = words_of(to_text(cell))
    return len(words) <= _LABEL_WORDS and "pickup" in mentions(" ".join(words))


def _names_in(orders: StopsTable, at: int) -> set[str]:
    """Return the names in a column. Plain numbers count only under a header that fits."""
    cells = orders.sample(at)
    if content.mostly(cells, is_number) and topics(orders.header[at]).isdisjoint({"depot", *_VAN}):
        return set()
    return {keyword(name) for cell in set(cells) for name in to_names(cell)} - {""}


def _is_about(header: str, wanted: Collection[str]) -> bool:
    """Tell whether a header names one of these things, and not its phone, time or the like."""
    about = topics(header)
    is_detail = about & {"note", "phone", "time", "price"}
    return all(parse_header(header)) and not about.isdisjoint(wanted) and not is_detail


def _depot_rule(orders: StopsTable, at: int, known: Known) -> Found | None:
    names = _names_in(orders, at)
    titles = (
        name for each in known.depots for name in (each.id, (each.notes or {}).get("name", ""))
    )
    if names.isdisjoint(map(keyword, titles)) and not _is_about(orders.header[at], ["depot"]):
        return None
    if len(known.depots) == 1:
        advice = "All orders are loaded at the only depot. Give the others rows of the type depot."
        return ("the orders' depots", advice) if len(names) > 1 else None
    advice = f"To serve each from its own, say {orders.option(at, 'vehicle_types')}."
    return "the orders' depots", advice if names <= {*known.groups} else LIST_VANS


def _van_rule(orders: StopsTable, at: int, known: Known) -> Found | None:
    header, names = orders.header[at], _names_in(orders, at)
    if names and names <= {*known.groups}:
        return "the vans that may serve an order", f"Say {orders.option(at, 'vehicle_types')}."
    if "skill" in topics(header):
        return "a rule on who may serve an order", LIST_VANS
    if names.isdisjoint(known.groups) and not _is_about(header, _VAN):
        return None
    is_label = orders.fits("vehicle", at) and topics(header).isdisjoint(
        ("type", "capacity", "model")
    )
    advice = f"To give each order to the van that it names, say {orders.option(at, 'vehicle')}."
    return "the van for each order", advice if known.any_van and is_label else LIST_VANS


def _other_rule(orders: StopsTable, at: int, likeness: Likeness | None) -> Found | None:
    header, cells = orders.header[at], orders.sample(at)
    about = topics(header)
    if likeness == "a duration" and "trip" not in about:
        return "service times", as_service(orders, at)
    if likeness == "a yes-or-no rule":
        return likeness, LIST_VANS
    if any("cold" in says(cell) for cell in cells):
        return "a need for cooling", LIST_VANS
    if "priority" in about and len(set(cells)) > 1 and "prize" not in orders:
        return "a priority", "Give the orders that may be left out a column prize."
    if _names_other_orders(orders, at):
        return "a link to another order", "The two may go on different vans, in either order."
    if likeness == "a price" and ("penalty" in about or about.isdisjoint(_SALE)):
        advice = f"If it is the cost of leaving an order out, say {orders.option(at, 'prize')}."
        return likeness, "" if "per" in about or "/" in header else advice
    spellings = {keyword(name): name for name in _RARELY_MISTYPED}
    close = get_close_matches(keyword(header)[:60], spellings, 1, _TYPO_LIKENESS)
    if close and not all(parse_header(header)):
        return "a typing mistake", f"Did you mean {spellings[close[0]]!r}?"
    return None


def _names_other_orders(orders: StopsTable, at: int) -> bool:
    """Tell whether a column holds the ids of other rows. Short ones may well do so by chance."""
    ids, cells = orders.raw("id"), set(orders.sample(at))
    if min(len(to_text(cell)) for cell in cells) < _SHORTEST_ID or not cells <= set(ids):
        return False
    pairs = zip(orders.grid.columns[at], ids, strict=True)
    return any(cell not in ("", own) for cell, own in pairs)


def warn_of_unused_at_chargers(table: StopsTable) -> None:
    """Warn of each unused column of a planner's own list of chargers that could be a rule."""
    for at, likeness in list(possible_rules(table)):
        if found := _charger_rule(table, at, likeness):
            warn_of(table, at, *found)


def _charger_rule(table: StopsTable, at: int, likeness: Likeness | None) -> Found | None:
    header, cells = table.header[at], table.sample(at)
    if "window" not in table and topics(header) & {"hours", "window"} and likeness is None:
        return (
            "opening hours",
            "The stations are taken to be always open. Write hours such as 7:00-22:00.",
        )
    if table.is_register:
        return None
    is_price = likeness == "a price" or content.mostly(cells, _may_be_tariff)
    if is_price and "price" not in table and not unit_in(header, SECONDS):
        option = table.option(at, "price")
        return "a price", f"The stations are taken to be free. If it is for a kWh, say {option}."
    if likeness == "a duration" and "most" not in topics(header):
        return likeness, as_service(table, at)
    if "window" not in table and content.mostly(cells, content.is_range):
        return "opening hours", f"Say {table.option(at, 'window')}."
    if likeness == "a yes-or-no rule":
        return likeness, "Remove the stations that your vans cannot use."
    return (likeness, "") if likeness else None


def _may_be_tariff(cell: Cell) -> bool:
    number = roughly(cell) or 0
    return is_number(cell) and 0 < number < _HIGHEST_TARIFF and number != 1


def spare_numbers(orders: StopsTable) -> list[str]:
    """Return the headers of the unused columns that could be amounts, the likeliest first."""
    no_amounts = {"id", "number", "postcode", "phone", "price", "lat", "lon", "time", "record"}
    found = [
        at
        for at in orders.unused()
        if orders.header[at]
        and content.are_amounts(orders.sample(at))
        and (
            topics(orders.header[at]) & {"count", "container"}
            or topics(orders.header[at]).isdisjoint(no_amounts)
        )
    ]
    found.sort(key=lambda at: topics(orders.header[at]).isdisjoint(("count", "container", "load")))
    return [orders.header[at] for at in found]


def position_hint(table: StopsTable) -> str:
    """Return how to name two neighbouring columns that look like coordinates, if none were read."""
    if any(name in table for name in ("lat", "lon", "x", "y", "coordinates")):
        return ""

    def in_degrees(cell: Cell) -> object:
        return _DEGREES.fullmatch(to_text(cell))

    found = [at for at in table.unused() if content.mostly(table.sample(at), in_degrees)]
    for first, second in pairwise(found):
        if second == first + 1:
            options = table.option(first, "lat"), table.option(second, "lon")
            return f"If two columns hold them, say so: {' '.join(options)}."
    return ""
