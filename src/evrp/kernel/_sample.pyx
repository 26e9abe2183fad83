"""A sample of traffic scenarios, as the kernel and the reference both read it."""

import numpy as np

from evrp.model.checks import choice, whole
from evrp.model.limits import MAX_SCENARIOS
from evrp.reference import profile_of

from libc.math cimport exp, log, sqrt

from evrp.kernel._draws cimport LAYERS, Cell, normal, random_bits, z_of
from evrp.kernel._layout cimport address

cdef dict KINDS = {"mean": MEAN, "pooled": POOLED, "recorded": RECORDED, "fresh": FRESH}
cdef Py_ssize_t WINDOWS = 1 << 15
cdef uint64_t POOL_STREAM = 1ULL << 62  # past the counter of any arc and interval
cdef uint64_t DAY_STREAM = POOL_STREAM + 1

cdef double[LAYERS + 1] ZIGGURAT


cdef void stack_layers(double* widths) noexcept:
    """Cover the bell curve with layers of equal area. The lowest includes the tail."""
    cdef double tail_from = 3.6541528853610088, area = 0.004928673233974658
    cdef int k
    widths[0] = area / exp(-0.5 * tail_from * tail_from)
    widths[1] = tail_from
    for k in range(1, LAYERS - 1):
        widths[k + 1] = sqrt(-2.0 * log(area / widths[k] + exp(-0.5 * widths[k] * widths[k])))
    widths[LAYERS] = 0.0


stack_layers(ZIGGURAT)


cdef object normals(uint64_t key, Py_ssize_t count, double scale):
    values = np.zeros(count)
    cdef double[::1] view = values
    cdef Py_ssize_t i
    if scale:
        for i in range(count):
            view[i] = scale * normal(ZIGGURAT, key, i)
    return values


cdef class Sample:
    """Traffic scenarios for one problem. `evrp.evaluation.scenarios` makes them.

    `seed` is a 64-bit key. A recorded sample replays the traffic's recorded `days` instead.
    """

    def __cinit__(self, problem, kind, count, seed=0, days=None):
        self.problem = problem
        self.draws.kind = KINDS[choice("kind of sample", kind, KINDS)]
        self.draws.count = whole("scenarios", count, 1, MAX_SCENARIOS)
        self.draws.seed = seed
        self.draws.layers = ZIGGURAT
        if self.draws.kind == RECORDED:
            self.replay(days)
        else:
            self.draw_ahead(problem.traffic.correlation)
        self.draws.values = <const double*>address(self.arrays["values"])
        self.draws.day = <const double*>address(self.arrays["day"])

    cdef int draw_ahead(self, double correlation) except -1:
        cdef Draws* draws = &self.draws
        cdef double scale = draws.kind != MEAN
        day = normals(random_bits(draws.seed, DAY_STREAM), draws.count, scale * sqrt(correlation))
        draws.own_weight = sqrt(1.0 - correlation)
        draws.n_rows = WINDOWS if draws.kind == POOLED else 1
        pool = None
        if draws.kind != FRESH:
            pool = normals(random_bits(draws.seed, POOL_STREAM), draws.n_rows + draws.count, scale)
        self.arrays = {"values": pool, "day": day}
        return 0

    cdef int replay(self, days) except -1:
        rows = self.problem.traffic.recorded_z[days].reshape(self.draws.count, -1).T.copy()
        self.draws.n_rows = len(rows)
        self.arrays = {"values": rows, "day": np.zeros(self.draws.count), "days": days}
        return 0

    @property
    def count(self):
        """The number of scenarios; 1 for mean traffic."""
        return self.draws.count

    @property
    def kind(self):
        """How the draws are made: ``"mean"``, ``"pooled"``, ``"recorded"`` or ``"fresh"``."""
        return list(KINDS)[self.draws.kind]

    def z(self, Py_ssize_t arc, int interval, Py_ssize_t scenario):
        """Return the draw for an arc, ``origin * n_locations + target``, correlation included."""
        if self.draws.kind == MEAN:
            return 0.0
        cdef Cell cell = Cell(arc, 0, interval, self.problem.traffic.mean_mps.shape[1])
        if arc < 0 or not (0 <= interval < cell.n_intervals and 0 <= scenario < self.draws.count):
            raise IndexError(f"no draw for arc {arc}, interval {interval}, scenario {scenario}")
        if self.draws.kind == RECORDED:
            cell.profile = profile_of(self.problem, *divmod(arc, len(self.problem.distance_m)))
        return z_of(&self.draws, cell, scenario)

    def __reduce__(self):
        days = self.arrays.get("days")
        return Sample, (self.problem, self.kind, self.count, self.draws.seed, days)
