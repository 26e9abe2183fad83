# Runs whole plans, plugs included, and writes what happens into a ledger.
# evaluation/ledger.py explains the ledger's arrays.

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy, memset

from evrp.kernel._draws cimport BLOCK
from evrp.kernel._lanes cimport (
    BELOW_RESERVE, FAILED, FLAT, Lanes, depart, drive, left_depot_s, overtime_from_s, price
)
from evrp.kernel._layout cimport Site
from evrp.kernel._outlined cimport outlined
from evrp.kernel._physics cimport greater
from evrp.kernel._plugs cimport Stay, count_ahead
from evrp.kernel._routes cimport Terms, stays_home, stop_of
from evrp.kernel._sample cimport FlatRoute, FlatStop, Held
from evrp.kernel._speeds cimport Scenarios
from evrp.kernel._stops cimport arrive, leave, serve
from evrp.kernel._sums cimport Sums, sum_of, sums_about


cdef enum:
    ARRIVAL_S, START_S, LEAVE_S, ARRIVAL_SOC_PCT, LEAVE_SOC_PCT, QUANTITIES


cdef struct Counts:
    Held own                  # what the vehicle's own route decides
    int plug


cdef struct Events:
    int failed
    int below_reserve
    int flat


cdef struct StopTotals:
    double charging_s
    double plug_s
    double busy_wait_s
    double break_start_s


cdef struct RouteTotals:
    double travel_s
    double energy_kwh
    double charging_s
    double bill
    double duration_s
    double overtime_s
    double workload_s2


cdef struct Ledger:
    # The plans.
    const Py_ssize_t* first_route
    const Py_ssize_t* first_stop
    const FlatRoute* routes

    # The record of scenarios `first` to `first + width`. The last three may be NULL.
    Py_ssize_t first
    Py_ssize_t width
    Counts* held
    Events* route_events
    Events* day_events
    double* cost
    double* crowding
    RouteTotals* route_totals
    StopTotals* stop_totals
    double* trace
    const double* pivots
    Sums* moments

    # Scratch space for one plan and one block of scenarios, `stride` of them at most.
    Py_ssize_t stride
    uint8_t* events           # [route of the plan, scenario]
    Stay* stays
    double* stay_values       # [stay, 3, scenario]
    Py_ssize_t n_stays


cdef inline outlined note(
    Ledger* ledger, const Scenarios* block, Py_ssize_t row, const double* values
) noexcept nogil:
    """Record one quantity of one visit."""
    cdef Sums sums
    if ledger.trace != NULL:
        memcpy(
            ledger.trace + row * ledger.width + (block.first - ledger.first),
            values,
            block.count * sizeof(double),
        )
    if ledger.moments != NULL:
        sums = sums_about(values, block.count, ledger.pivots[row])
        ledger.moments[row].plain += sums.plain
        ledger.moments[row].squared += sums.squared


cdef inline void note_start(
    Ledger* ledger, const Lanes* lanes, Py_ssize_t row, double opens_s
) noexcept nogil:
    cdef double[BLOCK] start_s
    cdef Py_ssize_t i
    for i in range(lanes.block.count):
        start_s[i] = greater(lanes.clock_s[i], opens_s)
    note(ledger, &lanes.block, row, start_s)


cdef inline Stay* new_stay(
    Ledger* ledger, int site, Py_ssize_t route, Py_ssize_t visit
) noexcept nogil:
    cdef Stay* stay = &ledger.stays[ledger.n_stays]
    stay.begins_s = ledger.stay_values + 3 * ledger.stride * ledger.n_stays
    stay.ends_s = stay.begins_s + ledger.stride
    stay.ahead = stay.ends_s + ledger.stride
    stay.site, stay.route, stay.visit = site, route, visit
    ledger.n_stays += 1
    return stay


cdef inline void hold_first_plug(
    Ledger* ledger, const Lanes* lanes, Py_ssize_t route
) noexcept nogil:
    cdef int charger = lanes.block.model.sites[lanes.site].charger
    if charger < 0 or not lanes.block.model.sites[charger].plugs:
        return
    cdef Stay* stay = new_stay(ledger, charger, route, -1)
    cdef Py_ssize_t i
    for i in range(lanes.block.count):
        stay.begins_s[i], stay.ends_s[i] = -INFINITY, lanes.van.earliest_s


cdef inline void enter_charge(
    Ledger* ledger, const Lanes* lanes, Py_ssize_t route, Py_ssize_t visit, int charger
) noexcept nogil:
    cdef const Site* station = &lanes.block.model.sites[charger]
    cdef StopTotals* totals = &ledger.stop_totals[visit]
    cdef Py_ssize_t i, count = lanes.block.count
    cdef Stay* stay
    totals.charging_s += sum_of(lanes.time_on_plug_s, count)
    totals.plug_s += sum_of(lanes.plug_s, count)
    if station.busy_probability:
        totals.busy_wait_s += sum_of(lanes.busy_wait_s, count)
    if station.plugs:
        stay = new_stay(ledger, charger, route, visit)
        memcpy(stay.begins_s, lanes.plug_s, count * sizeof(double))
        for i in range(count):
            stay.ends_s[i] = lanes.plug_s[i] + lanes.time_on_plug_s[i]


cdef inline void enter_visit(Ledger* ledger, Lanes* lanes, Py_ssize_t r, int k) noexcept nogil:
    cdef const FlatRoute* route = &ledger.routes[r]
    cdef FlatStop stop = stop_of(lanes.van, route, k)
    cdef Py_ssize_t visit = ledger.first_stop[r] + r + k, row = visit * QUANTITIES
    cdef Counts* held = &ledger.held[visit]
    cdef bint noting = ledger.trace != NULL or ledger.moments != NULL
    drive(lanes, stop.site)
    if noting:
        note(ledger, &lanes.block, row + ARRIVAL_S, lanes.clock_s)
        note(ledger, &lanes.block, row + ARRIVAL_SOC_PCT, lanes.soc)
    cdef Terms terms = arrive(lanes, &stop, k == route.n_stops)
    if noting:
        note_start(ledger, lanes, row + START_S, terms.opens_s)
    serve(lanes, &terms, &held.own)
    leave(lanes, route, k, &stop, &terms, &held.own)
    held.plug += <int>lanes.block.count
    if terms.charger >= 0:
        enter_charge(ledger, lanes, r, visit, terms.charger)
    if stop.break_s > 0:
        ledger.stop_totals[visit].break_start_s += sum_of(lanes.break_start_s, lanes.block.count)
    if noting:
        note(ledger, &lanes.block, row + LEAVE_S, lanes.clock_s)
        note(ledger, &lanes.block, row + LEAVE_SOC_PCT, lanes.soc)


cdef inline void enter_totals(RouteTotals* totals, const Lanes* lanes) noexcept nogil:
    cdef Py_ssize_t i, count = lanes.block.count
    cdef double regular_until_s = overtime_from_s(lanes)
    cdef double[BLOCK] overtime_s
    totals.travel_s += sum_of(lanes.travel_s, count)
    totals.energy_kwh += sum_of(lanes.energy_kwh, count)
    totals.charging_s += sum_of(lanes.charging_s, count)
    totals.bill += sum_of(lanes.bill, count)
    totals.duration_s += sums_about(lanes.clock_s, count, lanes.departure_s).plain
    if lanes.block.model.weights.balance:
        totals.workload_s2 += sums_about(lanes.clock_s, count, left_depot_s(lanes)).squared
    if regular_until_s < INFINITY:
        for i in range(count):
            overtime_s[i] = greater(lanes.clock_s[i] - regular_until_s, 0.0)
        totals.overtime_s += sum_of(overtime_s, count)


cdef inline void enter_route(
    Ledger* ledger, Lanes* lanes, Py_ssize_t r, double* cost
) noexcept nogil:
    cdef const FlatRoute* route = &ledger.routes[r]
    cdef double[BLOCK] own_cost
    cdef Py_ssize_t i
    cdef int k
    depart(lanes, route)
    if stays_home(lanes.block.model, route):
        return
    if lanes.van.plugged_in:
        hold_first_plug(ledger, lanes, r)
    for k in range(route.n_stops + 1):
        enter_visit(ledger, lanes, r, k)
    price(lanes, own_cost)
    for i in range(lanes.block.count):
        cost[i] += own_cost[i] + lanes.van.fixed_cost
    enter_totals(&ledger.route_totals[r], lanes)


cdef inline void enter_plugs(
    Ledger* ledger, const Scenarios* block, Py_ssize_t plan
) noexcept nogil:
    cdef const Stay* stay
    cdef uint8_t* events
    cdef int plugs, lacking, crowded
    cdef uint64_t squares
    cdef Py_ssize_t i, k, count = block.count
    count_ahead(ledger.stays, ledger.n_stays, block.count)
    for k in range(ledger.n_stays):
        stay = &ledger.stays[k]
        if stay.visit < 0:
            continue
        events = ledger.events + (stay.route - ledger.first_route[plan]) * ledger.stride
        plugs, crowded, squares = block.model.sites[stay.site].plugs, 0, 0
        for i in range(count):
            lacking = max(<int>stay.ahead[i] + 1 - plugs, 0)
            events[i] |= lacking > 0
            crowded += lacking > 0
            squares += <uint64_t>lacking * <uint64_t>lacking
        ledger.held[stay.visit].plug -= crowded
        ledger.crowding[plan] += squares


cdef inline void count_events(
    Events* counts, const uint8_t* events, Py_ssize_t count
) noexcept nogil:
    cdef int failed = 0, below_reserve = 0, flat = 0
    cdef Py_ssize_t i
    for i in range(count):
        failed += events[i] & FAILED
        below_reserve += events[i] & BELOW_RESERVE
        flat += events[i] & FLAT
    counts.failed += failed // FAILED
    counts.below_reserve += below_reserve // BELOW_RESERVE
    counts.flat += flat // FLAT


cdef inline void enter_events(Ledger* ledger, Py_ssize_t count, Py_ssize_t plan) noexcept nogil:
    cdef uint8_t[BLOCK] on_any_route
    cdef const uint8_t* events = ledger.events
    cdef Py_ssize_t i, route
    memset(on_any_route, 0, BLOCK)
    for route in range(ledger.first_route[plan], ledger.first_route[plan + 1]):
        count_events(&ledger.route_events[route], events, count)
        for i in range(count):
            on_any_route[i] |= events[i]
        events += ledger.stride
    count_events(&ledger.day_events[plan], on_any_route, count)


cdef inline void enter_plan(Ledger* ledger, Lanes* lanes, Py_ssize_t plan) noexcept nogil:
    """Run one plan on the lanes' block of scenarios."""
    cdef double* cost = ledger.cost + plan * ledger.width + (lanes.block.first - ledger.first)
    cdef uint8_t* events = ledger.events
    cdef Py_ssize_t i, route, count = lanes.block.count
    ledger.n_stays = 0
    for route in range(ledger.first_route[plan], ledger.first_route[plan + 1]):
        enter_route(ledger, lanes, route, cost)
        for i in range(count):
            events[i] = <uint8_t>lanes.events[i]
        events += ledger.stride
    enter_plugs(ledger, &lanes.block, plan)
    enter_events(ledger, count, plan)
