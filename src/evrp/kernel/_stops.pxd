# A stop, in a block of scenarios: `arrive`, `serve`, then `leave`.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._bits cimport bits_of, double_of, is_negative
from evrp.kernel._breaks cimport begin_break, end_break, judge_breaks
from evrp.kernel._charges cimport charge, count_in_band, queue_for_plug
from evrp.kernel._draws cimport draw_service_s
from evrp.kernel._lanes cimport BELOW_RESERVE, FLAT, Lanes, drive, stay_until
from evrp.kernel._layout cimport Site
from evrp.kernel._outlined cimport outlined
from evrp.kernel._physics cimport greater, lesser
from evrp.kernel._routes cimport Terms, Trip, stop_of, terms_of, tolerance, trip_from
from evrp.kernel._sample cimport MEAN, FlatRoute, FlatStop, Held


cdef inline Terms arrive(Lanes* lanes, const FlatStop* stop, bint is_end) noexcept nogil:
    """Begin what does not wait for the service: a charge beside it, and a break before it."""
    cdef Terms terms = terms_of(lanes.block.model, lanes.van, stop, is_end, lanes.departure_s)
    if terms.charger >= 0 and not terms.at_station:
        queue_for_plug(lanes, terms.charger, terms.opens_s)
    if stop.break_s > 0:
        begin_break(lanes, &terms, stop.break_s)
    return terms


cdef inline outlined serve(Lanes* lanes, const Terms* terms, Held* held) noexcept nogil:
    """Wait for the window to open, judge the time and the SOC, and spend the service time."""
    cdef const Site* site = &lanes.block.model.sites[lanes.site]
    cdef bint varies = site.service_sd_s > 0 and lanes.block.draws.kind != MEAN
    cdef bint charges_at_start = terms.charger >= 0 and lanes.distance_m == 0
    cdef double min_soc = -INFINITY if charges_at_start else lanes.van.min_soc - tolerance()
    cdef double opens_s = terms.opens_s, service_s = terms.service_s, mean_s = terms.service_s
    cdef double closes_s = terms.closes_s + tolerance(), bounds_end = lanes.block.model.bounds_end
    cdef double charger_closes_s = terms.charger_closes_s + tolerance()
    cdef double start_s, latest_s = lesser(closes_s, charger_closes_s)
    cdef uint64_t signs = 0
    cdef Py_ssize_t i, count = lanes.block.count
    if varies:
        draw_service_s(
            lanes.block.draws, lanes.site, mean_s, site.service_sd_s,
            lanes.block.first, count, lanes.service_s,
        )
    for i in range(count):
        if varies:
            service_s = lanes.service_s[i]
            latest_s = lesser(closes_s - bounds_end * (service_s - mean_s), charger_closes_s)
        start_s = greater(lanes.clock_s[i], opens_s)
        lanes.slack_s[i] = latest_s - start_s
        signs |= bits_of(lanes.slack_s[i]) | bits_of(lanes.soc[i] - min_soc)
        lanes.clock_s[i] = start_s + service_s
    held.window += <int>count
    held.arrival_soc += <int>count
    held.not_flat += <int>count
    if is_negative(double_of(signs)):
        deduct_failures(lanes, min_soc, held)


cdef inline void deduct_failures(Lanes* lanes, double min_soc, Held* held) noexcept nogil:
    """Count the scenarios that are late, below the reserve, or flat. Most stops have none."""
    cdef double empty = lesser(min_soc, -tolerance())
    cdef uint64_t late, low, flat, n_late = 0, n_low = 0, n_flat = 0
    cdef Py_ssize_t i, count = lanes.block.count
    for i in range(count):
        late, low = is_negative(lanes.slack_s[i]), is_negative(lanes.soc[i] - min_soc)
        flat = is_negative(lanes.soc[i] - empty)
        n_late += late
        n_low += low
        n_flat += flat
        lanes.events[i] |= late | low | BELOW_RESERVE * low | FLAT * flat
    held.window -= <int>n_late
    held.arrival_soc -= <int>n_low
    held.not_flat -= <int>n_flat


cdef inline outlined leave(
    Lanes* lanes, const FlatRoute* route, int k, const FlatStop* stop, const Terms* terms,
    Held* held,
) noexcept nogil:
    """See the break and the charge out, change the load, and stay on if there is a reason to."""
    cdef const Site* site = &lanes.block.model.sites[lanes.site]
    cdef Trip trip
    if terms.at_station:
        queue_for_plug(lanes, terms.charger, terms.opens_s)
    if stop.break_s > 0:
        end_break(lanes, stop.break_s)
    held.break_rule += judge_breaks(lanes, terms, stop.break_s)
    if terms.charger >= 0:
        charge(lanes, terms.charger, stop)
    held.leaving_soc += count_in_band(lanes) if terms.charger >= 0 else <int>lanes.block.count
    lanes.load_kg += site.pickup_kg - site.demand_kg
    if terms.reloads:
        trip = trip_from(lanes.block.model, route, k + 1)
        lanes.load_kg = trip.deliveries_kg
        stay_until(lanes, trip.release_s)
    stay_until(lanes, stop.leave_after_s)


cdef inline void visit(Lanes* lanes, const FlatRoute* route, int k, Held* held) noexcept nogil:
    """Drive to a route's stop, or after the last one to its end, and do what is to be done."""
    cdef FlatStop stop = stop_of(lanes.van, route, k)
    drive(lanes, stop.site)
    cdef Terms terms = arrive(lanes, &stop, k == route.n_stops)
    serve(lanes, &terms, held)
    leave(lanes, route, k, &stop, &terms, held)
