"""The warnings for unused columns of orders and chargers, once the depots and vans are known."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from evrp.io.notices import counted, some
from evrp.io.tables import content
from evrp.io.tables.file_column import FileColumn
from evrp.io.tables.stops.coordinates import second_positions
from evrp.io.tables.stops.matching import StopsTable
from evrp.io.tables.stops.orders import count_columns
from evrp.io.tables.unused import LIST_VANS, Guess, as_service, likeness_of, report, warn_of_guesses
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
)
from evrp.io.tables.vocabulary import mentions, parse_header, says, words_of
from evrp.model.places import Place

_VOLUME = "volume", "foreign_volume", "unit m3", "unit ft3"
_VAN = "plate", "driver", "vehicle", "asset", "tour"
_SALE = "total", "price", "delivery", "order", "load", "each"
"""Money under such a header is what the order is sold for, and no rule."""

_LABEL_WORDS = 3
_SHORTEST_ID = 4
_RARELY_MISTYPED = "plugs", "power_kw", "prize", "vehicle_types"
_TYPO_LIKENESS = 0.8
_HIGHEST_TARIFF = 2.0
_PICKUP_PLACE = Guess(
    "a place to pick goods up", "Deliveries are loaded at the depot, so no van goes there."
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

    def guess(column: FileColumn) -> Guess | None:
        found = _load(column) or _depot(column, known) or _van(orders, column, known)
        return found or _other_rule(orders, column)

    for columns, are_new in list(second_positions(orders, known.depots)):
        orders.text_only.update(columns)
        if are_new:
            report(orders, columns, _PICKUP_PLACE)
    warn_of_guesses(orders, guess)
    if counts := [column.header for column in count_columns(orders)]:
        orders.reading.assume("vans", f"no limit on {some(counts)} (--capacity NAME=AMOUNT)")
    if timed := len(orders["notes"].rows_where(content.mentions_a_time)):
        orders.reading.assume("stops", f"the times in {counted(timed, 'note')} are no windows")


def _load(column: FileColumn) -> Guess | None:
    is_pickup, is_volume = column.is_about("pickup", "foreign_pickup"), column.is_about(*_VOLUME)
    if is_pickup and column.is_about("lat", "lon", "position", "address", "place"):
        return _PICKUP_PLACE
    if is_pickup and column.has_amounts:
        return Guess("pickups", f"Say {column.option('pickup_volume' if is_volume else 'pickup')}.")
    if is_pickup and column.mostly(content.is_flag):
        return Guess("pickups", f"Say {column.option('is_pickup')}.")
    labels = list(filter(_is_pickup_word, set(column.sample)))
    if "pickup" in map(content.kind_of, labels):
        return Guess("pickups", f"Say {column.option('type')}.")
    if labels or is_pickup:
        return Guess("pickups", "Give the kilograms to take back in a column pickup.")
    if not column.is_in(M3.keys() - {"l"}) and (not is_volume or column.is_about("price")):
        return None
    if not column.has_amounts:
        return Guess("a volume", "Give it as a number in a column volume_m3.")
    name = "volume" if unit_in(column.header, M3) else "volume_m3"
    return Guess("a volume", f"Say {column.option(name)}.")


def _is_pickup_word(cell: Cell) -> bool:
    words = words_of(str(cell))
    return len(words) <= _LABEL_WORDS and "pickup" in mentions(" ".join(words))


def _names_in(column: FileColumn) -> set[str]:
    """Return the names in a column. Plain numbers count only under a header that fits."""
    if column.has_numbers and not column.is_about("depot", *_VAN):
        return set()
    return {keyword(name) for cell in set(column.sample) for name in to_names(cell)} - {""}


def _is_list_of(column: FileColumn, *things: str) -> bool:
    """Tell whether a header names one of these things, and not its phone, time or the like."""
    is_detail = column.is_about("note", "phone", "time", "price")
    return all(parse_header(column.header)) and column.is_about(*things) and not is_detail


def _depot(column: FileColumn, known: Known) -> Guess | None:
    names = _names_in(column)
    titles = (name for d in known.depots for name in (d.id, (d.notes or {}).get("name", "")))
    if names.isdisjoint(map(keyword, titles)) and not _is_list_of(column, "depot"):
        return None
    if len(known.depots) == 1:
        advice = "All orders are loaded at the only depot. Give the others rows of the type depot."
        return Guess("the orders' depots", advice) if len(names) > 1 else None
    advice = f"To serve each from its own, say {column.option('vehicle_types')}."
    return Guess("the orders' depots", advice if names <= {*known.groups} else LIST_VANS)


def _van(orders: StopsTable, column: FileColumn, known: Known) -> Guess | None:
    names = _names_in(column)
    if names and names <= {*known.groups}:
        return Guess("the vans that may serve an order", f"Say {column.option('vehicle_types')}.")
    if column.is_about("skill"):
        return Guess("a rule on who may serve an order", LIST_VANS)
    if names.isdisjoint(known.groups) and not _is_list_of(column, *_VAN):
        return None
    is_label = orders.fits("vehicle", column) and not column.is_about("type", "capacity", "model")
    advice = f"To give each order to the van that it names, say {column.option('vehicle')}."
    return Guess("the van for each order", advice if known.any_van and is_label else LIST_VANS)


def _other_rule(orders: StopsTable, column: FileColumn) -> Guess | None:
    likeness = likeness_of(column)
    if likeness == "a duration" and not column.is_about("trip"):
        return Guess("service times", as_service(orders, column))
    if likeness == "a yes-or-no rule":
        return Guess(likeness, LIST_VANS)
    if any("cold" in says(cell) for cell in column.sample):
        return Guess("a need for cooling", LIST_VANS)
    if column.is_about("priority") and len(set(column.sample)) > 1 and "prize" not in orders:
        return Guess("a priority", "Give the orders that may be left out a column prize.")
    if _names_other_orders(column, orders.raw("id")):
        advice = "The two may go on different vans, in either order."
        return Guess("a link to another order", advice)
    if likeness == "a price" and (column.is_about("penalty") or not column.is_about(*_SALE)):
        advice = f"If it is the cost of leaving an order out, say {column.option('prize')}."
        return Guess(likeness, "" if column.is_about("per") or "/" in column.header else advice)
    if meant := column.misspells(_RARELY_MISTYPED, _TYPO_LIKENESS):
        return Guess("a typing mistake", f"Did you mean {meant!r}?")
    return None


def _names_other_orders(column: FileColumn, ids: Sequence[Cell]) -> bool:
    """Tell whether a column holds the ids of other rows. Short ones may well do so by chance."""
    cells = set(column.sample)
    if min(len(to_text(cell)) for cell in cells) < _SHORTEST_ID or not cells <= set(ids):
        return False
    return any(cell not in ("", own) for cell, own in zip(column.cells, ids, strict=True))


def warn_of_unused_at_chargers(table: StopsTable) -> None:
    """Warn of each unused column of a planner's own list of chargers that could be a rule."""
    warn_of_guesses(table, partial(_charger_rule, table))


def _charger_rule(table: StopsTable, column: FileColumn) -> Guess | None:
    if "window" not in table and column.is_about("hours", "window") and not likeness_of(column):
        advice = "The stations are taken to be always open. Write hours such as 7:00-22:00."
        return Guess("opening hours", advice)
    if table.is_register:
        return None
    likeness = likeness_of(column)
    is_price = likeness == "a price" or column.mostly(_may_be_tariff)
    if is_price and "price" not in table and not unit_in(column.header, SECONDS):
        advice = f"If it is for a kWh, say {column.option('price')}."
        return Guess("a price", f"The stations are taken to be free. {advice}")
    if likeness == "a duration" and not column.is_about("most"):
        return Guess(likeness, as_service(table, column))
    if "window" not in table and column.mostly(content.is_range):
        return Guess("opening hours", f"Say {column.option('window')}.")
    if likeness == "a yes-or-no rule":
        return Guess(likeness, "Remove the stations that your vans cannot use.")
    return Guess(likeness) if likeness else None


def _may_be_tariff(cell: Cell) -> bool:
    return is_number(cell) and 0 < roughly(cell) < _HIGHEST_TARIFF and roughly(cell) != 1


def spare_numbers(orders: StopsTable) -> list[str]:
    """Return the headers of the unused columns that could be amounts, the likeliest first."""
    others = "id", "number", "postcode", "phone", "price", "lat", "lon", "time", "record"
    numeric = (column for column in orders.unused() if column.header and column.has_amounts)
    found = [c for c in numeric if c.is_about("count", "container") or not c.is_about(*others)]
    found.sort(key=lambda column: not column.is_about("count", "container", "load"))
    return [column.header for column in found]
