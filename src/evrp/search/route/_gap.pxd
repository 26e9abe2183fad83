# A customer in one gap of a route, while it is screened.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport greater
from evrp.search._context cimport Context
from evrp.search._random cimport below
from evrp.search.route._charge cimport Battery
from evrp.search.route._legs cimport detour, with_margins
from evrp.search.route._options cimport Option, Shortlist
from evrp.search.route._route cimport van_of
from evrp.search.route._rules cimport permit
from evrp.search.route._time cimport (
    joined_duration, lengthening_cost, prices_duration, time_after, times_join
)
from evrp.search.route._trips cimport hold_back, suits_trip
from evrp.search.route._types cimport EPS, Leg, Route, TimeAhead, Visit


cdef enum:
    BLINK_EVERY = 100         # places, on average


cdef struct Screening:
    # One customer's search for a place.
    Visit visit
    Battery battery           # of the vehicle that `visit` is set for
    double demand_kg
    double release_s
    const double* units_in    # the customer's rows of the matrices
    const double* units_out
    const double* metres_in
    const double* metres_out
    Shortlist sound           # gaps that suit
    Shortlist flat            # gaps that lack only charge


cdef struct Gap:
    const Route* route
    const Visit* before
    const Visit* after
    Leg there
    Leg onward
    Leg extra
    Option option


cdef inline bint blinks(Context* ctx) noexcept nogil:
    """Overlook a place now and then, which varies the search."""
    ctx.until_blink -= 1
    if ctx.until_blink > 0:
        return False
    ctx.until_blink = 1 + below(ctx, 2 * BLINK_EVERY)
    return True


cdef inline void lay_gap(
    const Context* ctx, const Screening* found, int slot, int position, Gap* gap
) noexcept nogil:
    gap.route = ctx.plan.routes[slot]
    gap.before, gap.after = &gap.route.visits[position], &gap.route.visits[position + 1]
    gap.option.slot, gap.option.gap, gap.option.n_stops = slot, position, 0
    cdef int origin = gap.before.location, target = gap.after.location
    cdef double pace = gap.after.pace, drain = gap.after.drain
    cdef double there_m = found.metres_in[origin], onward_m = found.metres_out[target]
    gap.there = Leg(there_m, pace * found.units_in[origin], drain * there_m)
    gap.onward = Leg(onward_m, pace * found.units_out[target], drain * onward_m)
    gap.onward = with_margins(gap.onward, gap.after)
    gap.extra = detour(gap.there, gap.onward, gap.after.leg)


cdef inline bint suits_trip_of(
    const Context* ctx, const Screening* found, const Gap* gap, bint first_trip
) noexcept nogil:
    if not ctx.data.trip_rules:
        return True
    return suits_trip(permit(ctx, gap.route.its.vehicle, found.visit.site), first_trip)


cdef inline double cost_in_time(
    const Context* ctx, const Screening* found, const Gap* gap
) noexcept nogil:
    """What the customer adds to the cost of the duration, or infinity if time forbids it."""
    cdef TimeAhead ahead = gap.before.time_ahead
    if found.release_s > 0 and not hold_back(gap.route, gap.option.gap, found.release_s, &ahead):
        return INFINITY
    ahead = time_after(ctx, ahead, gap.there.seconds, &found.visit)
    return cost_of_joining(ctx, gap, ahead, gap.onward.seconds)


cdef inline double cost_of_joining(
    const Context* ctx, const Gap* gap, TimeAhead ahead, double onward_s
) noexcept nogil:
    """Waiting that the summaries see may be taken up by a charge or a break, which they do not."""
    cdef const Route* route = gap.route
    if not times_join(ahead, onward_s, gap.after.time_behind):
        return INFINITY
    if not ctx.data.rates[route.its.vehicle].timed_shift:
        return 0
    cdef double duration_s = joined_duration(ahead, onward_s, gap.after.time_behind)
    if duration_s > route.its.max_duration_s + EPS:
        return INFINITY
    if not prices_duration(ctx, van_of(ctx, route)):
        return 0
    cdef double busier_s = ahead.busy_s - gap.before.time_ahead.busy_s
    busier_s += onward_s - gap.after.leg.seconds
    return lengthening_cost(
        ctx, route, greater(duration_s - route.its.least_duration_s, busier_s - route.its.idle_s)
    )
