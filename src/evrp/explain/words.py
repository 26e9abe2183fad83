"""Times, amounts and names, written the same way in every output."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from evrp.model.clock import clock_text
from evrp.model.loads import MASS, VOLUME
from evrp.model.places import Place
from evrp.model.vehicles import VehicleType

_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain(name: str) -> str:
    """Spell out the characters that would steer a terminal or reorder the text around them."""
    return _UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), name)


def one_line(text: str) -> str:
    """Return a note of several lines as one."""
    return plain(re.sub(r"\s*[\t\r\n]\s*", " ", text))


def lines(text: str) -> str:
    """Return a note with its line breaks."""
    return "\n".join(map(one_line, text.splitlines()))


def label(place: Place) -> str:
    """Return a place's id, followed by its name if it has another."""
    name = one_line((place.notes or {}).get("name", ""))
    is_said = name in ("", place.id) or place.id.startswith(f"{name} (")  # as in "Cafe (2)"
    return plain(place.id) if is_said else f"{plain(place.id)} ({name})"


def plate(vehicle: VehicleType) -> str:
    """Return the name of a single van, such as a row of a fleet list; nothing for a mere type."""
    return vehicle.id if vehicle.count == 1 and vehicle.id != VehicleType.id else ""


def route_names(vehicles: Iterable[VehicleType]) -> list[str]:
    """Return ``Route 1`` and so on for the routes of these vehicles, with any van's plate."""
    plates = enumerate(map(plate, vehicles), 1)
    return [f"Route {number} ({name})" if name else f"Route {number}" for number, name in plates]


def listed(names: Sequence[str], most: int = 5) -> str:
    """Return the first few names in quotes, and how many more there are."""
    shown = [repr(name) for name in names[:most]]
    shown += [f"{len(names) - most:,} more"] * (len(names) > most)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def shortened(items: Sequence[object], most: int) -> list[str]:
    """Return the first few items as text, and then how many more there are."""
    return [*map(str, items[:most]), *[f"and {len(items) - most:,} more"] * (len(items) > most)]


def capitalised(text: str) -> str:
    """Return a text with its first letter in upper case, and the others as they are."""
    return text[:1].upper() + text[1:]


def clock(time_s: float) -> str:
    """Return ``09:05``, or ``01:30+1`` for a time on the next day."""
    return clock_text(time_s, short=True)


def window(span_s: tuple[float, float]) -> str:
    """Return a time window, or nothing if it is always open."""
    opens_s, closes_s = span_s
    if math.isinf(closes_s):
        return f"from {clock(opens_s)}" if opens_s else ""
    return f"{clock(opens_s)}-{clock(closes_s)}" if opens_s else f"by {clock(closes_s)}"


def duration(time_s: float) -> str:
    """Return ``40 s``, ``25 min`` or ``3 h 05``."""
    if 0 < time_s < 59.5:
        return f"{time_s:.0f} s"
    hours, minutes = divmod(round(time_s / 60), 60)
    return f"{hours:,} h {minutes:02}" if hours else f"{minutes} min"


def distance(distance_m: float) -> str:
    """Return ``850 m`` or ``12.4 km``."""
    return f"{distance_m:.0f} m" if distance_m < 999.5 else f"{distance_m / 1e3:,.1f} km"


def amount(value: float) -> str:
    """Return a number with one decimal, or with none if that would be a zero."""
    return f"{value:z,.1f}".removesuffix(".0")


def unit(dimension: str) -> str:
    """Return what a dimension of the load is counted in."""
    return "m3" if dimension == VOLUME else plain(dimension)


def cargo(amounts: Mapping[str, float]) -> str:
    """Return ``120 kg, 0.25 m3, 2 pallets``, leaving out what is zero."""
    rounded = {
        name: round(value, 1 if name == MASS and value >= 1 else 3)
        for name, value in amounts.items()
    }
    return ", ".join(f"{value:,.10g} {unit(name)}" for name, value in rounded.items() if value > 0)


def charge(soc_pct: float) -> str:
    """Return a charging instruction rounded up, since a plan may have no charge to spare."""
    return f"{amount(math.ceil(round(10 * soc_pct, 1)) / 10)}%"


def chance(probability: float) -> str:
    """Return a percentage rounded down, so that a near miss never reads as a hit."""
    scale = 10 if probability < 0.999 else 100 if probability < 0.9999 else 1000
    return f"{math.floor(100 * probability * scale + 1e-7) / scale:g}%"


def risk(probability: float) -> str:
    """Return a percentage rounded up, so that a rare failure never reads as none."""
    scale = 10 if probability >= 0.001 else 100
    return f"{math.ceil(100 * probability * scale - 1e-7) / scale:g}%"


def counted(count: int, noun: str) -> str:
    """Return ``1 stop`` or ``2 stops``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
