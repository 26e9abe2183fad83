"""A sample of scenarios, as the kernel and the reference both read it."""

from functools import partial

import numpy as np

from evrp.kernel.builds import best_build
from evrp.model.checks import choice, whole
from evrp.model.limits import MAX_SCENARIOS
from evrp.model.rules import has_open_routes, service_sd_s
from evrp.model.traffic import skewed
from evrp.reference import Scenario, mean_day, profile_of

from cpython.pycapsule cimport PyCapsule_GetPointer

from evrp.kernel._draws cimport (
    DAY_SPEED, POOL, SCENARIO_BITS, Cell, draw_busy_wait_s, draw_energy_factors, draw_own_z,
    draw_service_s, quantity_of, random_bits, stream_of, z_from_rows,
)
from evrp.kernel._layout cimport doubles_in, ints_in
from evrp.kernel._streams cimport BATCH, Stream

cdef dict KINDS = {"mean": MEAN, "pooled": POOLED, "recorded": RECORDED, "fresh": FRESH}
cdef Py_ssize_t WINDOWS = 1 << 15

# Builds round differently, so every reader of a sample gets its draws from the same one.
cdef const Variates* VARIATES = <const Variates*>PyCapsule_GetPointer(
    best_build("evrp.kernel._variates").variates, b"evrp.Variates"
)


cdef class Sample:
    """Scenarios for one problem. `evrp.evaluation.scenarios` makes them.

    `seed` is a 64-bit key. A recorded sample takes its speeds from the traffic's recorded `days`.
    """

    def __cinit__(self, problem, kind, count, seed=0, days=None):
        self.problem, self.arrays = problem, {}
        self.draws.kind = KINDS[choice("kind of sample", kind, KINDS)]
        self.draws.count = whole("scenarios", count, 1, MAX_SCENARIOS)
        self.draws.seed, self.draws.variates = seed, VARIATES
        self.draws.n_rows, self.draws.own_weight = 1, 1.0
        if self.draws.kind != MEAN:
            self.n_locations = max(problem.locations) + 1
            self.has_open_end = has_open_routes(problem)
            self.give_bits(self.draws.count + WINDOWS * (self.draws.kind == POOLED))
        if self.draws.kind == RECORDED:
            self.replay(days)
        elif self.draws.kind != MEAN and problem.traffic.uncertain:
            self.draw_speeds(problem.traffic)
        else:
            self.arrays["values"] = self.arrays["day"] = np.zeros(self.draws.count)
        self.draws.values = doubles_in(self.arrays["values"])
        self.draws.day = doubles_in(self.arrays["day"])

    cdef int give_bits(self, Py_ssize_t count) except -1:
        count += BATCH
        self.arrays["bits"] = np.empty(2 * count, np.intc)
        cdef uint32_t* low = <uint32_t*>ints_in(self.arrays["bits"])
        cdef uint32_t* high = low + count
        cdef uint64_t bits, key = random_bits(self.draws.seed, quantity_of(SCENARIO_BITS, 0))
        cdef Py_ssize_t i
        for i in range(count):
            bits = random_bits(key, i)
            low[i], high[i] = <uint32_t>bits, <uint32_t>(bits >> 32)
        self.draws.low_bits, self.draws.high_bits = low, high
        return 0

    cdef object normals(self, uint64_t quantity, Py_ssize_t count, double scale):
        cdef Stream stream = stream_of(&self.draws, quantity, 0, count)
        values = np.zeros(count + BATCH)
        if scale:
            VARIATES.normal(&stream, NULL, doubles_in(values))
            values *= scale
        return values

    cdef int draw_speeds(self, traffic) except -1:
        cdef Draws* draws = &self.draws
        draws.own_weight = (1.0 - traffic.correlation) ** 0.5
        day = self.normals(quantity_of(DAY_SPEED, 0), draws.count, traffic.correlation**0.5)
        self.arrays.update(day=day, values=None)
        if draws.kind == POOLED:
            draws.n_rows = WINDOWS
            self.arrays["values"] = self.normals(quantity_of(POOL, 0), WINDOWS + draws.count, 1.0)
        return 0

    cdef int replay(self, days) except -1:
        rows = self.problem.traffic.recorded_z[days].reshape(self.draws.count, -1).T.copy()
        self.draws.n_rows = len(rows)
        self.arrays.update(values=rows, day=np.zeros(self.draws.count), days=days)
        return 0

    cdef Py_ssize_t checked(self, Py_ssize_t scenario) except -1:
        if not 0 <= scenario < self.draws.count:
            raise IndexError(f"the sample has no scenario {scenario}")
        return scenario

    @property
    def count(self):
        """The number of scenarios; 1 for the mean day."""
        return self.draws.count

    @property
    def kind(self):
        """How speeds are drawn: ``"mean"``, ``"pooled"``, ``"recorded"`` or ``"fresh"``."""
        return list(KINDS)[self.draws.kind]

    def scenario(self, index):
        """Return one scenario, as `evrp.reference` takes it."""
        self.checked(index)
        if self.draws.kind == MEAN:
            return mean_day
        readers = self.z, self.energy_factor, self.service_s, self.busy_wait_s
        return Scenario(*[partial(reader, scenario=index) for reader in readers])

    def z(self, Py_ssize_t arc, int interval, Py_ssize_t scenario):
        """Return the draw for an arc, ``origin * n_locations + target``, correlated and skewed."""
        if self.draws.kind == MEAN:
            return 0.0
        traffic = self.problem.traffic
        cdef Py_ssize_t origin = arc // self.n_locations, first = self.checked(scenario)
        cdef Cell cell = Cell(arc + origin * self.has_open_end, 0, interval, 0)
        cdef int[BATCH] intervals
        cdef double[BATCH] drawn
        cell.n_intervals, intervals[0] = traffic.mean_mps.shape[1], interval
        if arc < 0 or not 0 <= interval < cell.n_intervals:
            raise IndexError(f"no draw for arc {arc} in interval {interval}")
        if self.draws.kind == RECORDED:
            cell.profile = profile_of(self.problem, origin, arc % self.n_locations)
        if self.draws.values == NULL:
            draw_own_z(&self.draws, cell.arc, intervals, first, 1, drawn)
            z = self.draws.day[first] + self.draws.own_weight * drawn[0]
        else:
            z = z_from_rows(&self.draws, cell, first)
        return skewed(z, traffic.skew) if traffic.skew else z

    def energy_factor(self, Py_ssize_t key, Py_ssize_t scenario):
        """Return what scales the energy use of a vehicle; see `reference.energy_key`."""
        cdef double sd = self.problem.energy_spread_pct / 100
        cdef double[BATCH] drawn
        if self.draws.kind == MEAN or sd == 0:
            return 1.0
        common, first = self.problem.energy_correlation, self.checked(scenario)
        draw_energy_factors(&self.draws, key, sd, common, first, 1, drawn)
        return drawn[0]

    def service_s(self, int site, Py_ssize_t scenario):
        """Return how long the service takes at the place in this position."""
        place = self.problem.places[site]
        cdef double sd_s = service_sd_s(self.problem, place)
        cdef double[BATCH] drawn
        if self.draws.kind == MEAN or sd_s == 0:
            return getattr(place, "service_s", 0.0)
        draw_service_s(&self.draws, site, place.service_s, sd_s, self.checked(scenario), 1, drawn)
        return drawn[0]

    def busy_wait_s(self, int origin, int station, Py_ssize_t scenario):
        """Return the wait for other people's cars, given the positions of two places."""
        place = self.problem.places[station]
        cdef double chance = place.busy_probability, mean_s = place.busy_wait_s
        cdef double[BATCH] drawn
        if self.draws.kind == MEAN or chance == 0:
            return chance * mean_s
        first = self.checked(scenario)
        draw_busy_wait_s(&self.draws, origin, station, chance, mean_s, first, 1, drawn)
        return drawn[0]

    def __reduce__(self):
        days = self.arrays.get("days")
        return Sample, (self.problem, self.kind, self.count, self.draws.seed, days)
