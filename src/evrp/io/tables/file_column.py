"""One column of a user's table: its header and its cells, whether or not a reader knows it."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from itertools import filterfalse, islice

from evrp.io.tables.values import Cell, is_nothing, is_number, keyword, unit_of
from evrp.io.tables.vocabulary import parse_header, topics
from evrp.model.errors import InputError

Test = Callable[[Cell], object]

_SAMPLE = 200


@dataclass(frozen=True, order=True)
class FileColumn:
    """Columns compare by `at`, their position from 0. In a message, one is its quoted title."""

    at: int
    header: str = field(compare=False)
    cells: Sequence[Cell] = field(compare=False)

    def __str__(self) -> str:
        return f"{self.title!r:.40}"

    @property
    def title(self) -> str:
        """Its header, or its number if it has none."""
        return self.header or f"column {self.at + 1}"

    @cached_property
    def sample(self) -> list[Cell]:
        """Its first cells that are not blank."""
        return list(islice(filterfalse(is_nothing, self.cells), _SAMPLE))

    @cached_property
    def has_numbers(self) -> bool:
        """Whether most cells are numbers without a unit."""
        return self.mostly(is_number)

    @cached_property
    def has_amounts(self) -> bool:
        """Whether most cells are numbers, with or without a unit."""
        return self.mostly(lambda cell: unit_of(cell) is not None)

    def is_in(self, units: Collection[str]) -> bool:
        """Tell whether most cells are numbers with one of these units after them."""
        return self.mostly(lambda cell: unit_of(cell) in units)

    def mostly(self, test: Test) -> bool:
        """Tell whether at least half of the sample passes a test."""
        return mostly(self.sample, test)

    def rows_where(self, test: Test) -> set[int]:
        """Return the rows whose cell is not blank and passes a test."""
        passing = set(filter(test, filterfalse(is_nothing, set(self.cells))))
        return {row for row, cell in enumerate(self.cells if passing else ()) if cell in passing}

    def is_about(self, *wanted: str) -> bool:
        """Tell whether a word of the header has one of these meanings."""
        return not topics(self.header).isdisjoint(wanted)

    def misspells(self, names: Collection[str], likeness: float) -> str | None:
        """Return the name that the header is close to, if it has a word that is not known."""
        if all(parse_header(self.header)):
            return None
        spellings = {keyword(name): name for name in names}
        close = get_close_matches(keyword(self.header)[:60], spellings, 1, likeness)
        return spellings[close[0]] if close else None

    def option(self, name: str) -> str:
        """Return the flag that has it read as the known column of this name."""
        return f'--column "{self.title:.200}={name}"'


def mostly(cells: Sequence[Cell], test: Test) -> bool:
    """Tell whether at least half of the cells pass a test. One that raises has failed."""
    passed = failed = 0
    for cell, count in Counter(cells).items():
        try:
            passes = bool(test(cell))
        except InputError:
            passes = False
        passed, failed = passed + count * passes, failed + count * (not passes)
        if 2 * passed >= len(cells) or 2 * failed > len(cells):
            break
    return bool(cells) and 2 * passed >= len(cells)
