# Screening the reloads that would let a route take a request for which a trip lacks room.

from evrp.kernel._layout cimport DEPOT, Vehicle
from evrp.kernel._physics cimport greater
from evrp.search.route._editing cimport set_visit
from evrp.search.route._gap cimport Gap, Screening, cost_in_time, fits_trip
from evrp.search.rules._compatibility cimport permit
from evrp.search.rules._time cimport held, idle_after, join_times, service_segment, start_segment
from evrp.search.rules._trips cimport may_begin_with_reload, wait_for_release
from evrp.search.state._context cimport Context, van_of
from evrp.search.state._legs cimport both, detour, rough_leg, travel_cost, with_margins
from evrp.search.state._options cimport blinks, enlist
from evrp.search.state._types cimport EPS, Leg, Route, TimeSegment, Visit


cdef inline void try_reloads(Context* ctx, Screening* found, const Gap* gap) noexcept nogil:
    """End the trip with the request, or start a new one with it."""
    cdef const Route* route = gap.route
    cdef const Vehicle* van = van_of(ctx, route)
    cdef int position = gap.option.gap, depot, k
    cdef double release_s = greater(gap.after.release_s, found.release_s)
    if position < route.last_on_board:
        return
    cdef bint last = gap.after.kind != DEPOT and fits_trip(ctx, found, gap, True, False)
    cdef bint first = (gap.before.kind != DEPOT or position == 0) and (
        fits_trip(ctx, found, gap, False, True)
    )
    for k in range(ctx.data.n_depots if first or last else 0):
        depot = ctx.data.depots[k]
        if permit(ctx, route.vehicle, depot):
            if last:
                try_reload(ctx, found, gap[0], depot, False)
            if first and (position > 0 or may_begin_with_reload(ctx, van, depot, release_s)):
                try_reload(ctx, found, gap[0], depot, True)


cdef inline void try_reload(
    Context* ctx, Screening* found, Gap gap, int site, bint reloads_first
) noexcept nogil:
    """Screen a reload and the request, in either order, by their cost and their time."""
    cdef const Vehicle* van = van_of(ctx, gap.route)
    cdef int depot = ctx.model.sites[site].location, door = found.visit.location
    cdef int one = depot if reloads_first else door, two = door if reloads_first else depot
    cdef Leg between = rough_leg(ctx, gap.after, one, two)
    gap.there = rough_leg(ctx, gap.after, gap.before.location, one)
    gap.onward = with_margins(rough_leg(ctx, gap.after, two, gap.after.location), gap.after)
    gap.extra = both(detour(gap.there, gap.onward, gap.after.leg), between)
    gap.option.estimate = travel_cost(ctx, gap.route.vehicle, gap.extra)
    cdef double busier_s = gap.extra.mean_s + van.reload_s + found.time.busy_s
    busier_s = greater(0, busier_s - idle_after(gap.route, gap.option.gap))
    if gap.option.estimate + ctx.model.weights.per_duration_s * busier_s >= found.sound.limit:
        return
    cdef TimeSegment ahead = gap.before.time_ahead, stops
    cdef Visit reload
    if ctx.data.timed:
        set_visit(ctx, van, &reload, site)
        stops = held(service_segment(&reload), gap.after.release_s)
        gap.onward.seconds += gap.margin_s
        if gap.option.gap == 0:       # the orders that held the departure back now go later
            ahead = start_segment(van, van.earliest_s)
        if reloads_first:
            stops = join_times(held(stops, found.release_s), between, found.time)
        elif wait_for_release(gap.route, gap.option.gap, found.release_s, &ahead) <= EPS:
            stops = join_times(found.time, between, stops)
        else:
            return
        gap.option.estimate += cost_in_time(ctx, &gap, &ahead, &stops)
    gap.option.n_stops, gap.option.stop[0] = 1, site
    gap.option.stop_gap[0] = gap.option.gap + (not reloads_first)
    if not blinks(ctx):
        enlist(&found.sound, &gap.option)
