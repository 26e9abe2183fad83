"""Screening the reloads that would let a route take a customer for whom a trip lacks room."""

from evrp.kernel._layout cimport DEPOT, Vehicle
from evrp.kernel._physics cimport greater
from evrp.search.route._gap cimport blinks, cost_of_joining, suits_trip_of
from evrp.search.route._legs cimport detour, rough_leg, travel_cost, with_margins
from evrp.search.route._load cimport gap_has_room
from evrp.search.route._options cimport Option, enlist
from evrp.search.route._route cimport set_visit, van_of
from evrp.search.route._rules cimport permit
from evrp.search.route._time cimport time_after
from evrp.search.route._trips cimport hold_back
from evrp.search.route._types cimport Leg, Route, TimeAhead, Visit


cdef void try_reloads(Context* ctx, Screening* found, const Gap* gap) noexcept nogil:
    """End the trip with the customer, or start a new one with them."""
    cdef const Route* route = gap.route
    cdef const Vehicle* van = van_of(ctx, route)
    cdef int site = found.visit.site, position = gap.option.gap, k
    if position < route.its.last_on_board:
        return
    cdef bint last = (
        gap.after.kind != DEPOT
        and suits_trip_of(ctx, found, gap, gap.before.trip_start == 0)
        and gap_has_room(ctx, route, position, site, True, False)
    )
    cdef bint first = (
        (gap.before.kind != DEPOT or (position == 0 and van.underway))
        and suits_trip_of(ctx, found, gap, False)
        and gap_has_room(ctx, route, position, site, False, True)
    )
    cdef Visit depot
    for k in range(ctx.data.n_depots if first or last else 0):
        if permit(ctx, route.its.vehicle, ctx.data.depots[k]):
            set_visit(ctx, van, &depot, ctx.data.depots[k])
            depot.hold_s = gap.after.release_s
            if last:
                try_pair(ctx, found, gap, &found.visit, &depot)
            depot.hold_s = greater(depot.hold_s, found.release_s)
            if first:
                try_pair(ctx, found, gap, &depot, &found.visit)


cdef inline void try_pair(
    Context* ctx, Screening* found, const Gap* gap, const Visit* one, const Visit* two
) noexcept nogil:
    """Screen a reload and the customer, in either order, by their cost and their time."""
    cdef const Route* route = gap.route
    cdef Leg there = rough_leg(ctx, gap.after, gap.before.location, one.location)
    cdef Leg between = rough_leg(ctx, gap.after, one.location, two.location)
    cdef Leg onward = rough_leg(ctx, gap.after, two.location, gap.after.location)
    cdef bint reloads_first = one.kind == DEPOT
    cdef Option option = gap.option
    cdef TimeAhead ahead = gap.before.time_ahead
    onward = with_margins(onward, gap.after)
    option.estimate = travel_cost(ctx, route.its.vehicle, detour(there, onward, gap.after.leg))
    option.estimate += travel_cost(ctx, route.its.vehicle, between)
    if option.estimate >= found.sound.limit:
        return
    if ctx.data.timed:
        if option.gap == 0:       # the orders that held the departure back now go later
            ahead.ready_s = van_of(ctx, route).earliest_s
        if not reloads_first and not hold_back(route, option.gap, found.release_s, &ahead):
            return
        ahead = time_after(ctx, time_after(ctx, ahead, there.seconds, one), between.seconds, two)
        option.estimate += cost_of_joining(ctx, gap, ahead, onward.seconds)
    option.n_stops, option.stop[0] = 1, one.site if reloads_first else two.site
    option.stop_gap[0] = option.gap + (not reloads_first)
    if not blinks(ctx):
        enlist(&found.sound, &option)
