"""Findings and remedies as values, and the one place that puts them into sentences.

To explain something new, add a `Kind`. Each `Remedy` has a test that follows it.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, unique
from typing import Any, Self

from evrp.explain.words import capitalised, listed

_OPTIONAL_NAMED = 30


@unique
class Remedy(Enum):
    """Something that the user can do. Braces are filled from the finding's facts."""

    ALLOW_VEHICLES = "allow another vehicle type there"
    SPLIT_ORDER = "split the order"
    LARGER_VEHICLE = "use a larger vehicle"
    MEND_ROADS = "mend the road matrix"
    MORE_CHARGE = "start with more charge"
    LOWER_RESERVE = "lower the reserve"
    DEPOT_STATION = "add a station at the depot"
    STATION = "add a station on the way"
    LARGER_BATTERY = "use a larger battery"
    WIDEN_WINDOW = "widen the window"
    START_EARLIER = "start the shift earlier"
    LONGER_SHIFT = "lengthen the shift"
    EASE_TIMES = "ease the window or the shift"
    MORE_DRIVING = "allow more driving (--max-driving-h)"
    EASE_BREAKS = "ease the rules on breaks and driving"
    RELEASE_EARLIER = "release the goods earlier"
    MORE_PLUGS = "add plugs"
    LOWER_TARGET = "lower the target (--reliability)"
    MORE_VEHICLES = "add vehicles"
    MORE_TRIPS = "allow more trips (--max-trips)"
    MORE_STOPS = "allow more stops (--max-stops)"
    LIST_VEHICLE = "list it in the state with its place, soc_pct and break_taken, if it can go out"
    SOLVE = "let evrp solve choose the routes"
    SEARCH_LONGER = "search for longer"
    NO_LIMIT = "run it with no limit, so that it goes on until it has settled"
    MORE_TIME = "give it longer, such as --time-limit {seconds}"
    MORE_ITERATIONS = "give it more, such as --iterations {iterations}"
    LET_FINISH = "run it again and let it finish"
    GIVE_SPREADS = "give a spread, such as {flags}"
    REAL_ROADS = "give --map FILE.osm.pbf or --osrm URL"
    DISTANCE_MATRIX = "give a distance matrix"


_ALONE = "{Orders} cannot be served even alone: "
_PASSED = "{Orders} {are} left out: "
_SMALLER = Remedy.SPLIT_ORDER, Remedy.LARGER_VEHICLE


@unique
class Kind(Enum):
    """What a finding says, and the remedies that always go with it.

    ``{places}`` lists the first few of the finding's places in quotes, ``{Orders}`` does so as a
    sentence's subject, and ``{ids}`` lists them all.
    """

    # Proven by a bound, for any plan. The names are those of `Obstacle`.
    NOT_ALLOWED = _ALONE + "no vehicle type is allowed there.", Remedy.ALLOW_VEHICLES
    TOO_HEAVY = _ALONE + "too heavy for every vehicle allowed there.", *_SMALLER
    PICKUP_TOO_HEAVY = _ALONE + "the pickup is too heavy for any vehicle allowed there.", *_SMALLER
    TOO_BULKY = _ALONE + "too much volume for every vehicle allowed there.", *_SMALLER
    OVER_CAPACITY = _ALONE + "too much of a named load for any vehicle allowed there.", *_SMALLER
    NO_ROAD = _ALONE + "no road leads there and on to the route's end.", Remedy.MEND_ROADS
    BELOW_RESERVE = (
        _ALONE + "vehicles start below their reserve, with no station where they stand.",
        *(Remedy.MORE_CHARGE, Remedy.LOWER_RESERVE, Remedy.DEPOT_STATION),
    )
    OUT_OF_RANGE = (
        _ALONE + "out of range, even by way of the stations that are open during the shift.",
        *(Remedy.STATION, Remedy.LARGER_BATTERY),
    )
    WINDOW_TOO_SHORT = _ALONE + "the window is shorter than the service.", Remedy.WIDEN_WINDOW
    TRIP_TOO_LONG = _ALONE + "the trip takes longer than the shift.", Remedy.LONGER_SHIFT
    TOO_MUCH_DRIVING = _ALONE + "the trip takes more driving than is allowed.", Remedy.MORE_DRIVING
    WINDOW_TOO_EARLY = (
        _ALONE + "the window closes too early for any vehicle to get there.",
        *(Remedy.START_EARLIER, Remedy.WIDEN_WINDOW),
    )
    WINDOW_TOO_LATE = (
        _ALONE + "the window opens too late for any vehicle to finish within its shift.",
        *(Remedy.LONGER_SHIFT, Remedy.WIDEN_WINDOW),
    )
    RELEASED_TOO_LATE = (
        _ALONE + "the goods are released too late for the window or the shift.",
        Remedy.RELEASE_EARLIER,
    )

    # Proven by counting, for any plan.
    TOO_MUCH_LOAD = (
        "The day needs more vehicles or more trips: the {goods} {amount} and the {fleet} carries "
        "{room}.",
        *(Remedy.MORE_VEHICLES, Remedy.MORE_TRIPS),
    )
    TOO_MANY_STOPS = (
        "The day needs more vehicles or more stops on each: there are {orders} and the {fleet} may "
        "serve {room}.",
        *(Remedy.MORE_VEHICLES, Remedy.MORE_STOPS),
    )

    # What a search found, which is no proof.
    FAILS_ALONE = "{Orders} falls short even on a trip of its own: the best one found {miss}.{why}"
    OTHERS_FAIL_ALONE = "Nor does the best trip of their own hold for {places}."
    CUT_SHORT = "The search was cut short before it had placed {places}."
    ONLY_VIA_OTHERS = (
        "The roads to {places} lead only by way of other customers, and no such route was found.",
        Remedy.MEND_ROADS,
    )
    NO_TRIP = (
        "No trip that keeps every limit was found for {places}, though vehicles are spare.",
        Remedy.EASE_TIMES,
    )
    NO_ROOM = (
        "The plan needs more vehicles for {places}: no room was found on its routes, and no "
        "suitable vehicle is left.",
        Remedy.MORE_VEHICLES,
    )
    NO_ROOM_ON_TYPES = (
        "The plan needs more vehicles for {places}: only {types} may go there, and no room was "
        "found on those.",
        Remedy.MORE_VEHICLES,
    )
    ALSO_LEFT_OUT = "The plan also leaves out {places}."
    NO_ROOM_FOR_PRIZE = _PASSED + "no room was found on the routes that the prize pays for."
    NOT_WORTH_PRIZE = _PASSED + "not worth the prize, alone or on any route that has room."
    NO_VEHICLE_FOR_PRIZE = _PASSED + "worth the prize, but no suitable vehicle is left."
    FEWEST_VEHICLES_FIRST = _PASSED + "worth the prize, but the fewest vehicles come first."
    WORTH_PRIZE = _PASSED + "worth the prize on a spare vehicle, if plugs are free."

    # What is wrong with a plan as it stands.
    LEFT_OUT = "The routes leave out {places}."
    MISSED_LIMIT = "{route} {miss}."
    MORE_MISSED = 'The limit "{limit}" is also missed at {places}.'
    THIN_MARGIN = (
        "The margin at {places} is too thin for {sample} to prove: the thinnest held in {held} of "
        "them, which proves only {proven} against a target of {target}.",
        Remedy.LOWER_TARGET,
    )
    FAULT = "{fault}"
    NOTE = "{text}"

    # The rest of a day.
    BATTERY_AT_RISK = "No plan was found that keeps every battery in its band."
    RUNNING_LATE = (
        "No plan was found that is still on time everywhere. This one keeps the batteries safe "
        "first, and then minimises lateness."
    )
    NO_VEHICLE_NOW = (
        "No vehicle can take {places}: goods that are not on the road yet need one that is at a "
        "depot or may reload, with the room, the range and the time for them."
    )
    NO_TRIPS_LEFT = "{route} is back, but its max_trips is {trips}.", Remedy.MORE_TRIPS
    FINISHED = "{route} has finished, and is not in the state.", Remedy.LIST_VEHICLE
    BREAK_OVERDUE = (
        "Vehicles of type {types} cannot set out any more unless their driver has had the break "
        "that was due by {due}."
    )

    # What a replan changed.
    SKIPS_CANCELLED = "{route} skips {ids}, which is cancelled{load}."
    SKIPS_CLOSED = "{route} skips {ids}, which is out of service."
    KEEPS_CHARGING = "{route} keeps charging at {ids}, {now} (was: {was})."
    BREAK_NOW = "{route} takes its break now, at {ids}."
    TAKES_ON = "{route} takes on {ids}."
    GIVES_UP = "{route} gives up {ids}."
    NEW_SEQUENCE = "{route} delivers in a new order: {ids}."
    NEW_WINDOW = "{route} now aims for window {window} of {ids}."
    NEW_CHARGES = "{route} now charges {now} (was: {was})."
    NEW_RELOADS = "{route} now reloads {now} (was: {was})."
    NEW_BREAKS = "{route} now takes its break {now} (was: {was})."
    LEAVES_LATER = "{route} sets off {by} later."
    LEAVES_EARLIER = "{route} sets off {by} earlier."
    NEW_WAITS = "{route} has a new time to leave {ids}."
    GOES_AGAIN = "{route} goes out again: {ids}."
    NEW_ROUTE = "{route} is new{on_type}: {ids}."
    NOT_NEEDED = "{route} is no longer needed."

    # Reasons to trust a verdict less.
    FIRST_DRAFT = "First draft only: the search was cut short long before it had settled."
    TAKEN_AS_CERTAIN = (
        "{sources} taken as certain. On real days {they_vary}, so the plan will fail more often "
        "than is said here."
    )
    ESTIMATED_DISTANCES = (
        "Distances are estimates: the straight line{detour}. On longer roads, times and charge "
        "will not hold."
    )

    def __init__(self, template: str, *remedies: Remedy) -> None:
        self.template, self.remedies = template, remedies


@dataclass(frozen=True)
class Finding:
    """One thing to tell the user. As a string, it is the statement and then the advice.

    Attributes
    ----------
    places, route
        The ids of the places that it is about, and the number of its route, counting from 1.
    facts
        The figures and names that its sentences need.
    also
        Remedies that apply in this case, beside those of its kind.
    optional
        Whether its places are optional orders.
    """

    kind: Kind
    places: Sequence[str] = ()
    facts: Mapping[str, object] = field(default_factory=dict)
    also: Sequence[Remedy] = ()
    route: int | None = None
    optional: bool = False

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """What the user can do about it. They are alternatives."""
        return (*self.kind.remedies, *self.also)

    @property
    def statement(self) -> str:
        """What is the matter."""
        several = len(self.places) > 1
        names = listed(self.places, _OPTIONAL_NAMED) if self.optional else listed(self.places)
        subject = f"{'Optional order' if self.optional else 'Customer'}{'s' * several} {names}"
        words = {"places": names, "ids": ", ".join(self.places), "Orders": subject}
        return self.kind.template.format(are="are" if several else "is", **words, **self.facts)

    @property
    def advice(self) -> str:
        """The remedies as a sentence, or nothing if there are none."""
        steps = [remedy.value.format_map(self.facts) for remedy in self.remedies]
        choice = ", or ".join(filter(None, (", ".join(steps[:-1]), *steps[-1:])))
        return choice and f"{capitalised(choice)}."

    def to_json(self) -> dict[str, Any]:
        """Return it as JSON data."""
        return {
            "kind": self.kind.name.lower(),
            "places": list(self.places),
            "route": self.route,
            "remedies": [remedy.name.lower() for remedy in self.remedies],
            "text": str(self),
        }

    def __str__(self) -> str:
        return f"{self.statement} {self.advice}" if self.remedies else self.statement


class Sentences(tuple[str, ...]):
    """The plain text of `Result.diagnosis` or `Replan.changes`, with the `findings` behind it."""

    findings: tuple[Finding, ...] = ()

    @classmethod
    def of(cls, findings: Iterable[Finding]) -> Self:
        """Put findings into words."""
        findings = tuple(findings)
        sentences = cls(map(str, findings))
        sentences.findings = findings
        return sentences


def note(text: str) -> Finding:
    """Return a finding for a sentence that was made elsewhere."""
    return Finding(Kind.NOTE, facts={"text": text})


def findings_in(sentences: Iterable[str]) -> list[Finding]:
    """Return the findings behind `Sentences`, and a note for each of any other texts."""
    return list(sentences.findings if isinstance(sentences, Sentences) else map(note, sentences))
