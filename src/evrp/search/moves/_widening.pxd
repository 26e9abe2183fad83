# Last resorts for a customer whom the shortlists find no place.
#
# Screening relies on a route's present stations, reloads, departure and traffic, and on the plugs
# that the others have left. Here each of those may change, at many times the effort.

from libc.math cimport INFINITY

from evrp.search.moves._choice cimport Choice, choose, consider
from evrp.search.moves._plan cimport free_slot, spare_like
from evrp.search.moves._sharing cimport make_way
from evrp.search.route._building cimport build, build_once, route_alone
from evrp.search.route._editing cimport with_request
from evrp.search.route._fleet cimport may_serve_alone
from evrp.search.route._gap cimport Screening, begin_screening
from evrp.search.route._plugs cimport clashes
from evrp.search.route._pricing cimport priced
from evrp.search.route._screening cimport screen_loosely
from evrp.search.route._stops cimport relieve_battery
from evrp.search.state._context cimport EVERY, NEAREST, Context
from evrp.search.state._memory cimport keep_cheaper, release, retain
from evrp.search.state._options cimport Option, Shortlist, clear
from evrp.search.state._random cimport chance
from evrp.search.state._types cimport Request, Route


cdef enum:
    FREE_EFFORT = 200_000     # of widening


cdef enum:
    GAPS_TRIED = 4

cdef extern from *:
    const double SKIP_CHANCE "0.25"  # of a route, so that the same gaps are not always tried


cdef inline void widen(Context* ctx, Choice* choice) noexcept nogil:
    """Build the route anew around the customer in the likeliest gaps, and ask others for plugs."""
    cdef long long effort = ctx.effort
    cdef Shortlist gaps
    cdef Route* blocked = NULL
    cdef Route* route
    cdef int blocked_slot = -1, k
    list_gaps(ctx, choice.request, &gaps, SKIP_CHANCE * (ctx.missing_price < INFINITY))
    for k in range(gaps.count):
        if k > 0 and not may_go_on(ctx, choice, ctx.effort - effort):
            break
        route = build_once(ctx, sketch_of(ctx, choice, &gaps.options[k]))
        if blocked == NULL and route != NULL and clashes(ctx, route, gaps.options[k].slot):
            blocked, blocked_slot = retain(route), gaps.options[k].slot
        consider(ctx, choice, gaps.options[k].slot, route)
    if choice.slot < 0:
        route = any_route_alone(ctx, choice.request)
        if blocked == NULL:
            blocked, blocked_slot = retain(route), free_slot(ctx)
        consider(ctx, choice, free_slot(ctx), route)
    if choice.slot < 0 and blocked != NULL and choice.urgent:
        route = make_way(ctx, retain(blocked), blocked_slot, choice.tier)
        if route != NULL:
            choose(ctx, choice, blocked_slot, route, 0)
    release(ctx, blocked)
    ctx.widening_effort += ctx.effort - effort


cdef inline Route* sketch_of(
    Context* ctx, const Choice* choice, const Option* option
) noexcept nogil:
    return with_request(ctx, ctx.plan.routes[option.slot], choice.request, option)


cdef inline void list_gaps(
    Context* ctx, Request request, Shortlist* gaps, double skip_chance
) noexcept nogil:
    cdef Screening found
    cdef int slot
    begin_screening(ctx, request, &found)
    clear(gaps, GAPS_TRIED, INFINITY)
    for slot in range(ctx.plan.first_open, ctx.plan.n_slots):
        if ctx.plan.routes[slot] != NULL and not chance(ctx, skip_chance):
            screen_loosely(ctx, &found, slot, gaps)
            ctx.effort += ctx.plan.routes[slot].size


cdef inline Route* any_route_alone(Context* ctx, Request request) noexcept nogil:
    cdef Route* best = NULL
    cdef int vehicle, k
    for k in range(ctx.data.n_distinct if ctx.plan.score.used < ctx.plan.max_routes else 0):
        vehicle = spare_like(ctx, ctx.data.distinct_types[k])
        if vehicle >= 0 and may_serve_alone(ctx, vehicle, request):
            keep_cheaper(ctx, &best, route_alone(ctx, vehicle, request.sites[0], EVERY))
    return best


cdef inline void try_penalised(Context* ctx, Choice* choice) noexcept nogil:
    """Put the customer where the limits that it breaks cost least."""
    cdef Shortlist gaps
    cdef const Option* option
    cdef Route* route
    cdef int k
    list_gaps(ctx, choice.request, &gaps, 0)
    for k in range(gaps.count):
        option = &gaps.options[k]
        route = priced(ctx, sketch_of(ctx, choice, option))
        if route == NULL:
            route = build(ctx, sketch_of(ctx, choice, option), NEAREST)
        if route != NULL:
            if k == 0 or choice.route == NULL or choice.route.short_pct > 0:
                relieve_battery(ctx, &route)
            consider(ctx, choice, option.slot, route)


cdef inline bint may_go_on(
    const Context* ctx, const Choice* choice, long long spent
) noexcept nogil:
    """A repair, which has no later chance to serve the customer, gets some effort free."""
    cdef bint last_chance = choice.slot < 0 and ctx.missing_price == INFINITY
    return ctx.widening_effort + spent < ctx.widening_share * ctx.effort + FREE_EFFORT * last_chance


cdef inline bint may_widen(const Context* ctx, const Choice* choice) noexcept nogil:
    """Whether a customer has no place on any route so far, and there is effort left to look."""
    if choice.slot >= 0 and ctx.plan.routes[choice.slot] != NULL:
        return False
    if ctx.widening_share == 0 or not (choice.urgent or choice.slot >= 0):
        return False
    return may_go_on(ctx, choice, 0)
