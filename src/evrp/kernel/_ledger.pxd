# Runs whole plans, plugs included, and writes what happens into a ledger.
# evaluation/ledger.py explains the ledger's arrays.

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from evrp.kernel._lanes cimport (
    Lanes, Sums, charge_if_station, depart, drive, order_at, price, serve,
    stay_until, stays_home, sums_about,
)
from evrp.kernel._layout cimport STATION
from evrp.kernel._physics cimport greater
from evrp.kernel._plugs cimport Stay, count_ahead
from evrp.kernel._speeds cimport BLOCK, Scenarios
from evrp.kernel._sample cimport Held, FlatStop, FlatRoute


cdef enum:
    ARRIVAL_S, START_S, LEAVE_S, ARRIVAL_SOC_PCT, LEAVE_SOC_PCT, QUANTITIES


cdef struct Counts:
    int window
    int arrival_soc
    int leaving_soc
    int plug


cdef struct Totals:
    double travel_s
    double energy_kwh
    double charging_s
    double bill
    double duration_s


cdef struct Books:
    # The plans.
    const Py_ssize_t* first_route
    const Py_ssize_t* first_stop
    const FlatRoute* trips

    # The ledger, for scenarios `first` to `first + width`. The last three may be NULL.
    Py_ssize_t first
    Py_ssize_t width
    Counts* held
    int* route_held
    int* day_held
    double* cost
    double* crowding
    Totals* totals
    double* charging_s
    double* trace
    const double* pivots
    Sums* moments

    # Scratch space for one plan and one block of scenarios, `stride` of them at most.
    Py_ssize_t stride
    uint8_t* failed           # [route of the plan, scenario]
    Stay* stays
    double* stay_values       # [stay, 3, scenario]
    Py_ssize_t n_stays


cdef inline void note(
    Books* books, const Scenarios* block, Py_ssize_t row, const double* values
) noexcept nogil:
    """Record one quantity of one visit."""
    cdef Sums sums
    if books.trace != NULL:
        memcpy(
            books.trace + row * books.width + (block.first - books.first),
            values,
            block.count * sizeof(double),
        )
    if books.moments != NULL:
        sums = sums_about(values, block.count, books.pivots[row])
        books.moments[row].plain += sums.plain
        books.moments[row].squared += sums.squared


cdef inline void note_arrival(Books* books, const Lanes* lanes, Py_ssize_t visit) noexcept nogil:
    cdef double opens_s = lanes.block.model.sites[lanes.site].opens_s
    cdef double[BLOCK] start_s
    cdef Py_ssize_t i
    if books.trace == NULL and books.moments == NULL:
        return
    for i in range(lanes.block.count):
        start_s[i] = greater(lanes.clock_s[i], opens_s)
    note(books, &lanes.block, visit * QUANTITIES + ARRIVAL_S, lanes.clock_s)
    note(books, &lanes.block, visit * QUANTITIES + START_S, start_s)
    note(books, &lanes.block, visit * QUANTITIES + ARRIVAL_SOC_PCT, lanes.soc)


cdef inline Stay* new_stay(
    Books* books, int site, Py_ssize_t route, Py_ssize_t visit
) noexcept nogil:
    cdef Stay* stay = &books.stays[books.n_stays]
    stay.begins_s = books.stay_values + 3 * books.stride * books.n_stays
    stay.ends_s = stay.begins_s + books.stride
    stay.ahead = stay.ends_s + books.stride
    stay.site, stay.route, stay.visit = site, route, visit
    books.n_stays += 1
    return stay


cdef inline void hold_first_plug(Books* books, const Lanes* lanes, Py_ssize_t route) noexcept nogil:
    cdef Stay* stay = new_stay(books, lanes.site, route, -1)
    cdef Py_ssize_t i
    for i in range(lanes.block.count):
        stay.begins_s[i], stay.ends_s[i] = -INFINITY, lanes.van.earliest_s


cdef inline void book_charge(
    Books* books, const Lanes* lanes, Py_ssize_t route, Py_ssize_t visit, const double* begins_s
) noexcept nogil:
    cdef Py_ssize_t i, count = lanes.block.count
    cdef double[BLOCK] time_s
    cdef Stay* stay
    for i in range(count):
        time_s[i] = lanes.clock_s[i] - begins_s[i]
    books.charging_s[visit] += sums_about(time_s, count, 0.0).plain
    if lanes.block.model.sites[lanes.site].plugs:
        stay = new_stay(books, lanes.site, route, visit)
        memcpy(stay.begins_s, begins_s, count * sizeof(double))
        memcpy(stay.ends_s, lanes.clock_s, count * sizeof(double))


cdef inline void book_visit(Books* books, Lanes* lanes, Py_ssize_t route, int k) noexcept nogil:
    cdef const FlatRoute* trip = &books.trips[route]
    cdef FlatStop order = order_at(lanes, trip, k)
    cdef Py_ssize_t count = lanes.block.count, visit = books.first_stop[route] + route + k
    cdef Counts* held = &books.held[visit]
    cdef bint at_station = lanes.block.model.sites[order.site].kind == STATION
    cdef double[BLOCK] begins_s
    cdef Held own = Held(0, 0, 0, 0, 0)
    drive(lanes, order.site)
    note_arrival(books, lanes, visit)
    serve(lanes, k == trip.n_stops, &own)
    if at_station:
        memcpy(begins_s, lanes.clock_s, count * sizeof(double))
    charge_if_station(lanes, &order, &own)
    if at_station:
        book_charge(books, lanes, route, visit, begins_s)
    held.window += own.window
    held.arrival_soc += own.arrival_soc
    held.leaving_soc += own.leaving_soc
    held.plug += <int>count
    stay_until(lanes, order.leave_after_s)
    note(books, &lanes.block, visit * QUANTITIES + LEAVE_S, lanes.clock_s)
    note(books, &lanes.block, visit * QUANTITIES + LEAVE_SOC_PCT, lanes.soc)


cdef inline void book_route(
    Books* books, Lanes* lanes, Py_ssize_t route, double* cost
) noexcept nogil:
    cdef const FlatRoute* trip = &books.trips[route]
    cdef Totals* totals = &books.totals[route]
    cdef Py_ssize_t i, count = lanes.block.count
    cdef double[BLOCK] own_cost
    cdef int k
    depart(lanes, trip)
    if stays_home(lanes.block.model, trip):
        return
    if lanes.van.plugged_in and lanes.block.model.sites[lanes.site].plugs:
        hold_first_plug(books, lanes, route)
    for k in range(trip.n_stops + 1):
        book_visit(books, lanes, route, k)
    price(lanes, own_cost)
    for i in range(count):
        cost[i] += own_cost[i] + lanes.van.fixed_cost
    totals.travel_s += sums_about(lanes.travel_s, count, 0.0).plain
    totals.energy_kwh += sums_about(lanes.energy_kwh, count, 0.0).plain
    totals.charging_s += sums_about(lanes.charging_s, count, 0.0).plain
    totals.bill += sums_about(lanes.bill, count, 0.0).plain
    totals.duration_s += sums_about(lanes.clock_s, count, lanes.departure_s).plain


cdef inline void book_plugs(Books* books, const Scenarios* block, Py_ssize_t plan) noexcept nogil:
    cdef const Stay* stay
    cdef uint8_t* failed
    cdef double lacking
    cdef Py_ssize_t i, k
    count_ahead(books.stays, books.n_stays, block.count)
    for k in range(books.n_stays):
        stay = &books.stays[k]
        if stay.visit < 0:
            continue
        failed = books.failed + (stay.route - books.first_route[plan]) * books.stride
        for i in range(block.count):
            lacking = stay.ahead[i] + 1 - block.model.sites[stay.site].plugs
            if lacking > 0:
                failed[i] = 1
                books.held[stay.visit].plug -= 1
                books.crowding[plan] += lacking * lacking


cdef inline void book_failures(Books* books, Py_ssize_t count, Py_ssize_t plan) noexcept nogil:
    cdef uint8_t[BLOCK] any_failed
    cdef const uint8_t* failed = books.failed
    cdef Py_ssize_t i, route
    memset(any_failed, 0, BLOCK)
    for route in range(books.first_route[plan], books.first_route[plan + 1]):
        books.route_held[route] += count_zeros(failed, count)
        for i in range(count):
            any_failed[i] |= failed[i]
        failed += books.stride
    books.day_held[plan] += count_zeros(any_failed, count)


cdef inline int count_zeros(const uint8_t* flags, Py_ssize_t count) noexcept nogil:
    cdef int zeros = 0
    cdef Py_ssize_t i
    for i in range(count):
        zeros += flags[i] == 0
    return zeros


cdef inline void book_plan(Books* books, Lanes* lanes, Py_ssize_t plan) noexcept nogil:
    """Run one plan on the lanes' block of scenarios."""
    cdef double* cost = books.cost + plan * books.width + (lanes.block.first - books.first)
    cdef uint8_t* failed = books.failed
    cdef Py_ssize_t i, route, count = lanes.block.count
    books.n_stays = 0
    for route in range(books.first_route[plan], books.first_route[plan + 1]):
        book_route(books, lanes, route, cost)
        for i in range(count):
            failed[i] = <uint8_t>lanes.failed[i]
        failed += books.stride
    book_plugs(books, &lanes.block, plan)
    book_failures(books, count, plan)
