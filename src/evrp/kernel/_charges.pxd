# A charge, in a block of scenarios.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._bits cimport is_negative
from evrp.kernel._draws cimport BLOCK, draw_busy_wait_s
from evrp.kernel._lanes cimport Lanes, fill
from evrp.kernel._layout cimport Curve, Site, Vehicle
from evrp.kernel._outlined cimport outlined
from evrp.kernel._physics cimport clamp, greater
from evrp.kernel._routes cimport tolerance
from evrp.kernel._sample cimport CHARGE_ADD, CHARGE_TO, MEAN, FlatStop


cdef inline outlined queue_for_plug(Lanes* lanes, int charger, double opens_s) noexcept nogil:
    """Set when the plug is taken: now or at the opening, after any wait for other people's cars."""
    cdef const Site* station = &lanes.block.model.sites[charger]
    cdef Py_ssize_t i, count = lanes.block.count
    for i in range(count):
        lanes.plug_s[i] = greater(lanes.clock_s[i], opens_s)
    if station.busy_probability == 0:
        return
    if lanes.block.draws.kind == MEAN:
        fill(lanes.busy_wait_s, count, station.busy_probability * station.busy_wait_s)
    else:
        draw_busy_wait_s(
            lanes.block.draws, lanes.origin, charger, station.busy_probability,
            station.busy_wait_s, lanes.block.first, count, lanes.busy_wait_s,
        )
    for i in range(count):
        lanes.plug_s[i] += lanes.busy_wait_s[i]


cdef inline outlined charge(Lanes* lanes, int charger, const FlatStop* stop) noexcept nogil:
    """Follow a stop's instruction from `plug_s`, and wait for the charge to end."""
    cdef const Site* station = &lanes.block.model.sites[charger]
    cdef const Curve* curve = &lanes.block.model.curves[lanes.van.first_curve + station.station]
    cdef double level = stop.amount_pct if stop.instruction == CHARGE_TO else -INFINITY
    cdef double added = stop.amount_pct if stop.instruction == CHARGE_ADD else 0.0
    cdef double pct_per_kwh = lanes.van.pct_per_kwh
    cdef double price_per_pct = station.price_per_kwh / pct_per_kwh if pct_per_kwh > 0 else 0.0
    cdef double low, high, pace
    cdef double[BLOCK] after
    cdef Py_ssize_t i, k, count = lanes.block.count
    for i in range(count):
        after[i], lanes.time_on_plug_s[i] = clamp(lanes.soc[i] + added, level, 100.0), 0.0
    for k in range(curve.points - 1):
        low, high, pace = curve.soc[k], curve.soc[k + 1], curve.pace[k]
        for i in range(count):
            lanes.time_on_plug_s[i] += pace * (
                clamp(after[i], low, high) - clamp(lanes.soc[i], low, high)
            )
    for i in range(count):
        lanes.clock_s[i] = greater(lanes.clock_s[i], lanes.plug_s[i] + lanes.time_on_plug_s[i])
        lanes.charging_s[i] += lanes.time_on_plug_s[i]
        lanes.bill[i] += price_per_pct * (after[i] - lanes.soc[i])
        lanes.soc[i] = after[i]


cdef inline int count_in_band(Lanes* lanes) noexcept nogil:
    """Judge the SOC after a charge."""
    cdef const Vehicle* van = lanes.van
    cdef double wanted = van.max_soc if lanes.block.model.full_recharge else van.min_soc
    cdef double least = wanted - tolerance(), most = van.max_soc + tolerance()
    cdef uint64_t outside, n_outside = 0
    cdef Py_ssize_t i, count = lanes.block.count
    for i in range(count):
        outside = is_negative(lanes.soc[i] - least) | is_negative(most - lanes.soc[i])
        n_outside += outside
        lanes.events[i] |= outside
    return <int>(count - n_outside)
