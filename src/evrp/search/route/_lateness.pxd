# Ranking a route's gaps for a customer who suits none of them as the route stands.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater
from evrp.search._context cimport Context
from evrp.search.route._charge cimport is_electric
from evrp.search.route._legs cimport rough_leg
from evrp.search.route._load cimport gap_has_room, may_have_room
from evrp.search.route._options cimport Option, Shortlist, enlist
from evrp.search.route._route cimport set_visit, van_of
from evrp.search.route._rules cimport may_take
from evrp.search.route._types cimport NEVER, Leg, Route, Visit


cdef extern from *:
    const double DETOUR_WEIGHT "0.1"     # of a second of detour, beside one of lateness


cdef inline void screen_loosely(Context* ctx, int site, int slot, Shortlist* found) noexcept nogil:
    """List a route's gaps by how late they look and by their detour, whatever time and charge say.

    A gap without room is listed if the vehicle may reload.
    """
    cdef const Route* route = ctx.plan.routes[slot]
    cdef Visit customer
    cdef const Visit* after
    cdef Leg there, onward
    cdef Option option
    cdef int gap
    if not (may_have_room(route, ctx.model.sites[site].demand_kg) and may_take(ctx, route, site)):
        return
    set_visit(ctx, van_of(ctx, route), &customer, site)
    option.slot, option.n_stops = slot, 0
    for gap in range(route.its.size - 1):
        option.gap, after = gap, &route.visits[gap + 1]
        if van_of(ctx, route).max_trips > 1 or gap_has_room(ctx, route, gap, site, True, True):
            there = rough_leg(ctx, after, (after - 1).location, customer.location)
            onward = rough_leg(ctx, after, customer.location, after.location)
            option.estimate = DETOUR_WEIGHT * (there.seconds + onward.seconds - after.leg.seconds)
            if ctx.data.timed:
                option.estimate += lateness(after, &customer, there.seconds, onward.seconds)
            if option.estimate < NEVER or (option.estimate < INFINITY and is_electric(ctx, route)):
                enlist(found, &option)


cdef inline double lateness(
    const Visit* after, const Visit* customer, double there_s, double onward_s
) noexcept nogil:
    cdef double ready_s = (after - 1).time_ahead.ready_s, latest_s = after.time_behind.latest_s
    cdef double start_s = greater(ready_s + there_s, customer.opens_s)
    return (
        greater(0, start_s - customer.closes_s)
        + greater(0, start_s + customer.service_s + onward_s - latest_s)
        - greater(0, ready_s + after.leg.seconds - latest_s)
    )
