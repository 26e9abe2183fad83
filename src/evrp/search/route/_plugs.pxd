# A route against the others' bookings. A booking is a charge, widened by its spread.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport STATION
from evrp.kernel._physics cimport greater, lesser
from evrp.search.route._penalty cimport penalise
from evrp.search.route._pricing cimport priced
from evrp.search.rules._battery cimport plug_of
from evrp.search.rules._time cimport window_of
from evrp.search.state._context cimport Context, site_of, van_of
from evrp.search.state._memory cimport copy_route, keep_cheaper, release, retain
from evrp.search.state._types cimport SOFT, Route, Visit


cdef enum:
    MAX_BOOKINGS = 256
    MAX_DELAYS = 5            # beyond one for each station

cdef extern from *:
    const double CLASH_PENALTY "20.0"  # in typical legs
    const double CHANGEOVER_S "0.01"


cdef struct Booking:
    double from_s
    double until_s


cdef struct Bookings:
    # At one station.
    Booking list[MAX_BOOKINGS]
    int count
    int plugs


cdef inline Booking booking_of(const Context* ctx, const Visit* visit) noexcept nogil:
    cdef double from_s = visit.arrival_s - ctx.safety.plug * visit.arrival_sd
    cdef double until_s = visit.unplug_s + ctx.safety.plug * visit.unplug_sd
    from_s = greater(from_s, window_of(ctx, visit, visit.variant).opens_s)
    from_s += visit.service_s if visit.kind == STATION else 0
    return Booking(from_s, greater(from_s + 1e-3, until_s))


cdef inline void note_booking(Bookings* others, Booking booking, Booking span) noexcept nogil:
    if booking.until_s > span.from_s and booking.from_s < span.until_s:
        others.list[min(others.count, MAX_BOOKINGS - 1)] = booking
        others.count = min(others.count + 1, MAX_BOOKINGS)


cdef inline void list_bookings(
    const Context* ctx, int station, Booking span, int slot, Bookings* others
) noexcept nogil:
    """List the bookings that the routes in other slots have at a station, within some span."""
    cdef const Route* route
    cdef int other, k
    others.count, others.plugs = 0, ctx.model.sites[station].plugs
    for other in range(ctx.plan.n_slots):
        route = ctx.plan.routes[other]
        if route == NULL or other == slot:
            continue
        if van_of(ctx, route).plugged_in and site_of(ctx, route.visits).charger == station:
            note_booking(others, Booking(-INFINITY, van_of(ctx, route).earliest_s), span)
        if route.plug_bits >> (station & 63) & 1:
            for k in range(1, route.size - 1):
                if plug_of(ctx, &route.visits[k]) == station:
                    note_booking(others, booking_of(ctx, &route.visits[k]), span)


cdef inline bint is_free(const Bookings* others, double from_s, double until_s) noexcept nogil:
    """Whether a plug is left throughout. Use only rises where a booking begins."""
    cdef double moment_s
    cdef int i, k, taken
    for i in range(others.count):
        if others.list[i].from_s < until_s and others.list[i].until_s > from_s:
            moment_s, taken = greater(from_s, others.list[i].from_s), 0
            for k in range(others.count):
                taken += others.list[k].from_s <= moment_s < others.list[k].until_s
            if taken >= others.plugs:
                return False
    return True


cdef inline double delay_needed(const Context* ctx, const Visit* visit, int slot) noexcept nogil:
    """How much later a visit must begin to find a plug."""
    cdef Booking wanted = booking_of(ctx, visit)
    cdef double least_s = INFINITY, delay_s
    cdef Bookings others
    cdef int i
    list_bookings(ctx, plug_of(ctx, visit), wanted, slot, &others)
    if others.count < min(others.plugs, MAX_BOOKINGS):
        return 0
    if others.count < MAX_BOOKINGS and is_free(&others, wanted.from_s, wanted.until_s):
        return 0
    list_bookings(ctx, plug_of(ctx, visit), Booking(wanted.from_s, INFINITY), slot, &others)
    for i in range(others.count):
        delay_s = others.list[i].until_s - wanted.from_s + CHANGEOVER_S
        if delay_s < least_s:
            if is_free(&others, wanted.from_s + delay_s, wanted.until_s + delay_s):
                least_s = delay_s
    return least_s


cdef inline double first_clash(
    const Context* ctx, const Route* route, int slot, int* position
) noexcept nogil:
    """Find the first visit that has no plug, and return the delay that it needs, or else 0."""
    cdef double delay_s
    cdef int k, station
    for k in range(1, route.size - 1 if route.plug_bits else 0):
        station = plug_of(ctx, &route.visits[k])
        if station >= 0 and ctx.model.sites[station].plugs:
            position[0], delay_s = k, delay_needed(ctx, &route.visits[k], slot)
            if delay_s > 0:
                return delay_s
    return 0


cdef inline Route* retime_for_plugs(Context* ctx, Route* route, int slot) noexcept nogil:
    """Take over a route that clashes. It may wait for its turn, or leave early to come first."""
    cdef Route* best = queued(ctx, retain(route), slot)
    cdef Route* other
    if route.departure_s > route.first_s + 1:
        keep_cheaper(ctx, &best, queued(ctx, leaving_early(ctx, route), slot))
    if route.relaxation == SOFT:
        other = copy_route(ctx, route)
        penalise(ctx, other, CLASH_PENALTY * (not other.clashing))
        other.clashing = True
        keep_cheaper(ctx, &best, other)
    release(ctx, route)
    return best


cdef inline Route* leaving_early(Context* ctx, const Route* route) noexcept nogil:
    cdef Route* early = copy_route(ctx, route)
    early.departure_s, early.lead_s = route.first_s, INFINITY
    return priced(ctx, early)


cdef inline Route* queued(Context* ctx, Route* route, int slot) noexcept nogil:
    """Take over a route, and hold it back before each charge until there is a plug."""
    cdef double delay_s
    cdef Route* later
    cdef Visit* visit
    cdef int position = 0
    for _ in range(MAX_DELAYS + route.n_stations if route != NULL else 0):
        if route == NULL:
            return NULL
        delay_s = first_clash(ctx, route, slot, &position)
        if delay_s == 0:
            return route
        later = copy_route(ctx, route)
        release(ctx, route)
        visit = &later.visits[position]
        delay_s += greater(0, window_of(ctx, visit, visit.variant).opens_s - visit.arrival_s)
        visit -= 1
        visit.leave_after_s = lesser(delay_s, 1e7) + greater(
            greater(visit.end_s, visit.hold_s), greater(visit.leave_after_s, visit.sit_out_s)
        )
        route = priced(ctx, later)
    release(ctx, route)
    return NULL


cdef inline bint clashes(const Context* ctx, const Route* route, int slot) noexcept nogil:
    """Whether a route in this slot would want a plug that the others have booked."""
    cdef int position
    return route.plug_bits != 0 and first_clash(ctx, route, slot, &position) > 0


cdef inline Route* fit_plugs(Context* ctx, Route* route, int slot) noexcept nogil:
    """Take over a priced route, or NULL, and return it timed to find its plugs, or NULL."""
    if route == NULL or not clashes(ctx, route, slot):
        return route
    return retime_for_plugs(ctx, route, slot)
