"""Tables by band of length and hour of the day, where a cell with few legs stays near the mean."""

import numpy as np

from evrp.fitting.log import Floats, Ints
from evrp.model.traffic import DAY_S

_HOURS = 24
_ROUNDS = 3
_LEAST_PRIOR = 2.0
"""The general mean counts as at least this many legs, so one leg never sets an hour's speed."""


class Cells:
    """Where legs fall in a ``[band, hour]`` table. Without times of day, it has one column."""

    def __init__(self, band: Ints, start_s: Floats, hours: int | None = None) -> None:
        hours = hours or (1 if np.isnan(start_s).any() else _HOURS)
        self.shape = int(band.max(initial=0)) + 1, hours
        self._position = np.nan_to_num(start_s) % DAY_S * hours / DAY_S
        self.band, self.hour = band, np.round(self._position).astype(np.intp) % hours
        self.cell = band * hours + self.hour

    def at(self, table: Floats) -> Floats:
        """Return each leg's value, interpolated between hours as traffic is."""
        before, part = np.divmod(self._position, 1)
        now, then = ((before.astype(np.intp) + k) % self.shape[1] for k in (0, 1))
        return np.asarray((1 - part) * table[self.band, now] + part * table[self.band, then])

    def groupings(self) -> list[tuple[Ints, Ints]]:
        """Return each leg's and each cell's group: by band, by hour, and by both."""
        band, hour = np.indices(self.shape)
        return [(self.band, band), (self.hour, hour), (self.cell, band * self.shape[1] + hour)]


def typical_values(cells: Cells, values: Floats) -> tuple[Floats, Floats]:
    """Return the table of means, and how far each value would be from one fitted without it."""
    table, own_weight = np.full(cells.shape, values.mean()), np.zeros(len(values))
    for group, of_cell in cells.groupings():
        prior = _prior(group, values - cells.at(table))
        effect = np.zeros(cells.shape)
        for _ in range(_ROUNDS):  # Interpolation flattens a peak, so one round falls short of it.
            left = values - cells.at(table + effect) + effect[cells.band, cells.hour]
            effect = _means(group, left, prior, of_cell)
        table += effect
        own_weight += (1 - own_weight) / (np.bincount(group)[group] + prior)
    return table, (values - cells.at(table)) / (1 - own_weight)


def typical_sizes(cells: Cells, residuals: Floats) -> Floats:
    """Return the table of how far legs stray: more in the rush hour, and on short ones."""
    size = np.abs(residuals) + np.finfo(float).eps
    table = np.full(cells.shape, size.mean())
    for group, of_cell in cells.groupings():
        excess = size / cells.at(table) - 1
        table *= 1 + _means(group, excess, _prior(group, excess), of_cell)
    return table


def _means(group: Ints, values: Floats, prior: float, of_cell: Ints) -> Floats:
    """Return the mean of each cell's group, as if `prior` more of its values were 0."""
    size = int(of_cell.max()) + 1
    means = np.bincount(group, values, size) / (np.bincount(group, minlength=size) + prior)
    return np.asarray(means[of_cell])


def _prior(group: Ints, values: Floats) -> float:
    """Return the weight of the general mean: the variance within groups over that between them."""
    counts = np.bincount(group)
    means, groups = np.bincount(group, values) / counts.clip(min=1), np.count_nonzero(counts)
    within = ((values - means[group]) ** 2).sum() / max(len(values) - groups, 1)
    between = ((counts * means**2).sum() - groups * within) / len(values)
    return max(float(within / between), _LEAST_PRIOR) if between > 0 else np.inf
