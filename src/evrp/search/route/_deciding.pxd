# A route's decisions for given legs: its breaks, its charges and its departure.
#
# The summaries of time place the break and choose the departure. Labels, which take much longer,
# are used only for a route that must charge, or when every variant of its stops is to be tried.

from evrp.kernel._layout cimport STATION
from evrp.kernel._physics cimport greater
from evrp.search.route._timeline cimport place_breaks, summarise_ahead, time_fault, whole_day
from evrp.search.route.charging._amounts cimport NEW_VARIANT_S, choose_stops
from evrp.search.route.charging._variants cimport ANY_VARIANT, KEEP_BREAKS, NEAR_BREAKS, Freedom
from evrp.search.rules._battery cimport charges, needs_charge, time_on_plugs, unplug
from evrp.search.rules._breaks cimport takes_breaks
from evrp.search.rules._time cimport allow_departures, note_duration, prompt_departure
from evrp.search.state._context cimport UNCERTAIN, Context, van_of
from evrp.search.state._types cimport (
    EPS, NO_FAULT, QUICK, THOROUGH, TIMES_AHEAD, TOLERATED_S, TOO_LATE, TOO_LITTLE_CHARGE, Route,
    Tier, TimeSegment, Visit
)


cdef inline double decide(Context* ctx, Route* route, Tier tier, double padding_s) noexcept nogil:
    """Choose breaks, charges and the departure, for the legs as they are.

    Returns how far the decisions moved, in seconds or their like. If no choice will do, it notes
    the rule that fails and returns -1.
    """
    cdef bint charging = needs_charge(ctx, route)
    cdef double moved_s = 0
    route.uncharged = not charging
    if tier == THOROUGH:
        route.fault = TOO_LITTLE_CHARGE if charging else TOO_LATE
        moved_s = choose_stops(ctx, route, padding_s, ANY_VARIANT)
        if charges(route):
            route.uncharged = route.ample_charge = False
        return moved_s
    if not charging and unplug(route):
        moved_s = NEW_VARIANT_S
    moved_s = greater(moved_s, keep_time(ctx, route, tier))
    cdef double fault_s = time_fault(ctx, route), tolerance_s = tolerance(ctx)
    route.fault = TOO_LATE
    if fault_s > tolerance_s + (time_on_plugs(route) if charging else 0):
        return -1
    if charging:
        route.fault = TOO_LITTLE_CHARGE
        fault_s = choose_stops(
            ctx, route, padding_s, freedom_of(route, tier, fault_s > tolerance_s)
        )
        return fault_s if fault_s < 0 else greater(moved_s, fault_s)
    route.fault = NO_FAULT
    return greater(moved_s, time_by_summaries(ctx, route, padding_s))


cdef inline double tolerance(const Context* ctx) noexcept nogil:
    return TOLERATED_S if ctx.data.conditions == UNCERTAIN else EPS


cdef inline double keep_time(const Context* ctx, Route* route, Tier tier) noexcept nogil:
    """Summarise the times, and move the breaks if there is reason to. Returns by how much."""
    cdef bint reconsider = route.reconsider or tier > QUICK
    summarise_ahead(ctx, route, 1)
    route.known, route.reconsider = TIMES_AHEAD, False
    if takes_breaks(ctx, route) and (reconsider or time_fault(ctx, route) > tolerance(ctx)):
        return NEW_VARIANT_S * place_breaks(ctx, route)
    return 0


cdef inline Freedom freedom_of(const Route* route, Tier tier, bint is_late) noexcept nogil:
    """The summaries have placed the break well, unless they lack the time of some new charge."""
    cdef const Visit* visit
    cdef int k
    for k in range(1, route.size - 1 if route.n_stations else 0):
        visit = &route.visits[k]
        if visit.kind == STATION and visit.level == 0:
            return NEAR_BREAKS
    return KEEP_BREAKS if tier == QUICK and not is_late else NEAR_BREAKS


cdef inline double time_by_summaries(
    const Context* ctx, Route* route, double padding_s
) noexcept nogil:
    """Set the duration and the departure from the summaries. Returns how far that moved."""
    cdef TimeSegment whole = whole_day(ctx, route)
    cdef double rest_s = route.n_breaks * van_of(ctx, route).break_s
    note_duration(ctx, route, whole)
    route.stop_cost += ctx.model.weights.per_duration_s * rest_s
    return allow_departures(
        ctx,
        route,
        whole.ready_s - route.max_duration_s + padding_s,
        prompt_departure(whole),
        whole.last_s - padding_s,
    )
