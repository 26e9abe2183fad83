"""Sharing plugs. A visit books one for its charge, widened by the spread of its times."""

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater, lesser
from evrp.search._pricing cimport priced
from evrp.search._route cimport copy_route, is_station, keep_cheaper, release, retain, van_of
from evrp.search._types cimport SOFT, Visit


cdef enum:
    MAX_BOOKINGS = 256

cdef double CLASH_PENALTY = 20     # in typical legs


cdef struct Booking:
    double from_s
    double until_s


cdef struct Diary:
    Booking bookings[MAX_BOOKINGS]
    int count
    int plugs


cdef inline Booking booking_of(const Context* ctx, const Visit* visit) noexcept nogil:
    cdef double from_s = greater(visit.opens_s, visit.start_s - ctx.safety.plug * visit.start_sd)
    from_s += visit.service_s
    return Booking(from_s, greater(from_s + 1e-3, visit.end_s + ctx.safety.plug * visit.end_sd))


cdef inline void note(Diary* diary, Booking booking, double after_s) noexcept nogil:
    if booking.until_s > after_s and diary.count < MAX_BOOKINGS:
        diary.bookings[diary.count] = booking
        diary.count += 1


cdef void read_diary(const Context* ctx, const Visit* visit, int slot, Diary* diary) noexcept nogil:
    """Collect the other routes' bookings at a visit's station that end after it begins."""
    cdef double after_s = booking_of(ctx, visit).from_s
    cdef const Route* route
    cdef int other, k
    diary.count, diary.plugs = 0, ctx.model.sites[visit.site].plugs
    for other in range(ctx.work.n_slots):
        route = ctx.work.routes[other]
        if route == NULL or other == slot:
            continue
        if van_of(ctx, route).plugged_in and route.visits[0].site == visit.site:
            note(diary, Booking(-INFINITY, van_of(ctx, route).earliest_s), after_s)
        if route.its.station_bits >> (visit.site & 63) & 1:
            for k in range(1, route.its.size - 1):
                if route.visits[k].site == visit.site:
                    note(diary, booking_of(ctx, &route.visits[k]), after_s)


cdef bint is_free(const Diary* diary, double from_s, double until_s) noexcept nogil:
    """Whether a plug is left throughout. Use only rises where a booking begins."""
    cdef double moment_s
    cdef int i, k, taken
    for i in range(diary.count):
        if diary.bookings[i].from_s < until_s and diary.bookings[i].until_s > from_s:
            moment_s, taken = greater(from_s, diary.bookings[i].from_s), 0
            for k in range(diary.count):
                taken += diary.bookings[k].from_s <= moment_s < diary.bookings[k].until_s
            if taken >= diary.plugs:
                return False
    return True


cdef double delay_needed(const Context* ctx, const Visit* visit, int slot) noexcept nogil:
    """How much later a visit must begin to find a plug."""
    cdef Booking wanted = booking_of(ctx, visit)
    cdef double least_s = INFINITY, delay_s
    cdef Diary diary
    cdef int i
    read_diary(ctx, visit, slot, &diary)
    if is_free(&diary, wanted.from_s, wanted.until_s):
        return 0
    for i in range(diary.count):
        delay_s = diary.bookings[i].until_s - wanted.from_s + 0.01
        if delay_s < least_s and is_free(&diary, wanted.from_s + delay_s, wanted.until_s + delay_s):
            least_s = delay_s
    return least_s


cdef int first_clash(
    const Context* ctx, const Route* route, int slot, double* delay_s
) noexcept nogil:
    """The position of the first visit that finds no plug, or 0."""
    cdef int k, site
    if not ctx.data.few_plugs or route.its.station_bits == 0:
        return 0
    for k in range(1, route.its.size - 1):
        site = route.visits[k].site
        if is_station(ctx, site) and ctx.model.sites[site].plugs:
            delay_s[0] = delay_needed(ctx, &route.visits[k], slot)
            if delay_s[0] > 0:
                return k
    return 0


cdef bint clashes(const Context* ctx, const Route* route, int slot) noexcept nogil:
    """Whether a route in this slot would want a plug that the others have booked."""
    cdef double delay_s
    return first_clash(ctx, route, slot, &delay_s) > 0


cdef Route* fit_plugs(Context* ctx, Route* route, int slot) except? NULL nogil:
    """Take over a priced route, and return it retimed to find its plugs, or NULL."""
    if route == NULL or not clashes(ctx, route, slot):
        return route
    cdef Route* best = queued(ctx, retain(route), slot)
    cdef Route* other
    if route.its.departure_s > route.its.first_s + 1:
        other = copy_route(ctx, route)
        other.its.departure_s = route.its.first_s
        keep_cheaper(ctx, &best, queued(ctx, priced(ctx, other), slot))
    if ctx.relaxation == SOFT:
        other = copy_route(ctx, route)
        other.its.penalty += CLASH_PENALTY * ctx.leg_cost
        other.its.cost += CLASH_PENALTY * ctx.leg_cost
        keep_cheaper(ctx, &best, other)
    release(ctx, route)
    return best


cdef Route* queued(Context* ctx, Route* route, int slot) except? NULL nogil:
    """Take over a route, and hold it back before each station until there is a plug."""
    cdef double delay_s = 0
    cdef Route* later
    cdef Visit* before
    cdef int position
    for _ in range(6):
        if route == NULL:
            return NULL
        position = first_clash(ctx, route, slot, &delay_s)
        if position == 0:
            return route
        later = copy_route(ctx, route)
        release(ctx, route)
        before = &later.visits[position - 1]
        delay_s += greater(0, before[1].opens_s - before[1].start_s)
        before.leave_after_s = greater(before.end_s, before.leave_after_s) + lesser(delay_s, 1e7)
        route = priced(ctx, later)
    release(ctx, route)
    return NULL
