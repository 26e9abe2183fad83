"""The drive that each row of a log stands for, whether the rows are legs or stops."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from evrp.fitting.log import UNKNOWN, Bools, Floats, Ints, numbered
from evrp.io.notices import some
from evrp.io.tables.logs.rows import Rows
from evrp.io.tables.values import keyword
from evrp.io.tables.vocabulary import Word, mentions, says, topics, words_of
from evrp.model.traffic import DAY_S

_NO_CUSTOMER = Word(("depot", "station", "rest"))
_WALKING_MPS = 1.0
_CHARGED_PCT = 2.0
"""A larger rise in the state of charge means charging. A smaller one is noise in the reading."""


@dataclass(frozen=True)
class Drives:
    """The leg of each row.

    If most rows have their departure after their arrival, the rows are stops, and the leg of each
    is the one that led there. Otherwise each row is itself a leg.
    """

    rows: Rows

    @cached_property
    def are_stops(self) -> bool:
        """Whether the rows are stops."""
        return bool((self.rows.span_s < 0).sum() > (self.rows.span_s > 0).sum())

    @cached_property
    def previous(self) -> Ints:
        """The row before each in its vehicle's day, or `UNKNOWN`."""
        rows = self.rows
        shift = numbered(rows.day, rows.vehicle)
        times_s = np.where(np.isnan(rows.end_s), rows.start_s, rows.end_s)
        order = np.lexsort((times_s, shift) if rows.day.max() != UNKNOWN else (shift,))
        previous = np.full(len(rows), UNKNOWN)
        previous[order[1:]] = np.where(shift[order[1:]] == shift[order[:-1]], order[:-1], UNKNOWN)
        return previous

    @cached_property
    def has_leg(self) -> Bools:
        """Whether a leg is to be expected of the row: none leads to a day's first stop."""
        return np.asarray(self.previous != UNKNOWN if self.are_stops else ~self._is_typed_stop)

    @cached_property
    def start_s(self) -> Floats:
        """When each leg began."""
        if self.are_stops:
            return self.before(self.rows.start_s) % DAY_S
        began_s = self.rows.start_s if self.rows.has_start else self.rows.end_s - self.duration_s
        return began_s % DAY_S

    @cached_property
    def duration_s(self) -> Floats:
        """How long each leg took."""
        rows, table = self.rows, self.rows.table
        has_both_ends = rows.has_start and "end" in table
        if self.are_stops:
            return (rows.end_s - self.before(rows.start_s)) % DAY_S
        if "duration" in table and (table.unit("duration") or not has_both_ends):
            duration_s = rows.seconds("duration")
            is_too_slow = (self.distance_m < _WALKING_MPS * duration_s).mean() > 0.5
            in_minutes = is_too_slow and rows.may_be_minutes("duration")
            return rows.as_minutes("duration") if in_minutes else duration_s
        if has_both_ends:
            return rows.span_s
        speed_mps = rows.measured("speed", "speed_kmh or speed_mph")
        return self.distance_m / np.where(speed_mps > 0, speed_mps, np.nan)

    @cached_property
    def distance_m(self) -> Floats:
        """How far each leg went."""
        if "distance" in self.rows.table:
            return self.rows.metres("distance")
        return -self._drop_over_leg(
            self.rows.metres("odometer_start"), self.rows.metres("odometer_end")
        )

    @cached_property
    def soc_used_pct(self) -> Floats:
        """What each leg took from the battery, unless it was charged on the way."""
        used = self._drop_over_leg(*self.rows.soc_pct())
        if np.isnan(used).all():
            used = self.rows.numbers("soc_used", 999)
        return np.where(used >= -_CHARGED_PCT, used, np.nan)

    @cached_property
    def at_station(self) -> Bools:
        """Whether the row's type, or a rise in its charge, marks a station."""
        leaving, arriving = self.rows.soc_pct()
        charged = (leaving - arriving > _CHARGED_PCT) & self.are_stops
        return np.array(["station" in kind for kind in self._kinds]) | charged

    @cached_property
    def at_customer(self) -> Bools:
        """Whether nothing marks the row as another kind of stop."""
        unmarked = np.array([kind.isdisjoint(_NO_CUSTOMER) for kind in self._kinds])
        return np.asarray(unmarked & ~self.at_station)

    def explain_stops(self, stops: Bools) -> None:
        """Say which of these stops do not count as service, and warn of unknown types."""
        table = self.rows.table
        types, places = table.texts("type"), table.texts("place")
        others = np.flatnonzero(stops & ~self.at_customer)
        labels = filter(None, (places[row] or types[row] for row in others))
        if names := list(dict.fromkeys(labels)):
            table.reading.note("stops", f"{len(others):,} stops are no service: {some(names)}")
        counted = dict.fromkeys(types[row] for row in np.flatnonzero(stops & self.at_customer))
        vague = (text for text in counted if text and not _kind_of(text))
        if unknown := [text for text in vague if not topics(text) & {"trip", "place", "parking"}]:
            table.warn(
                f"stops of the type {some(unknown)} count as service at a customer. "
                "If they are not, call them depot, station or break."
            )

    def before(self, values: Floats) -> Floats:
        """Return for each row the value of the one before it."""
        return np.where(self.previous == UNKNOWN, np.nan, values[self.previous])

    @cached_property
    def _kinds(self) -> list[Word]:
        """What each row's type says of its stop, or else the name of the place."""
        types, places = (self.rows.table.texts(name) for name in ("type", "place"))
        return [
            _kind_of(kind or "") or _place_kind(place or "")
            for kind, place in zip(types, places, strict=True)
        ]

    @cached_property
    def _is_typed_stop(self) -> Bools:
        """In a log that mixes legs and stops, a stop has a type and covers no distance."""
        moves = self.distance_m > 0
        has_type = np.array(list(map(bool, self.rows.table.texts("type"))))
        return np.asarray(has_type & ~moves & moves.any())

    def _drop_over_leg(self, leaving: Floats, arriving: Floats) -> Floats:
        """Return how far a reading fell over each leg. A log may have it on arrival only."""
        if np.isnan(leaving).all():
            return self.before(arriving) - arriving
        if self.are_stops:
            return self.before(np.where(np.isnan(leaving), arriving, leaving)) - arriving
        return leaving - arriving


@lru_cache(maxsize=4096)
def _kind_of(text: str) -> Word:
    kind = mentions(text[:80]) & {*_NO_CUSTOMER, "customer", "pickup"}
    return Word(["station"]) if keyword(text) in ("charge", "recharge") else kind


@lru_cache(maxsize=4096)
def _place_kind(name: str) -> Word:
    """Return what a place's name says of it. Station Road and West End are only streets."""
    words = [word for word in words_of(name[:80]) if word not in ("station", "estacion", "estacao")]
    return (says(name) & _NO_CUSTOMER) or mentions(" ".join(words)) & {"depot", "station"}
