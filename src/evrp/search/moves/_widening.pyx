"""Last resorts for a customer whom the shortlists find no place.

Screening relies on a route's present stations, reloads, departure and traffic, and on the plugs
that the others have left. Here each of those may change, at many times the effort.
"""

from evrp.search._context cimport EVERY, NEAREST
from evrp.search._random cimport chance
from evrp.search.moves._choice cimport choose, consider
from evrp.search.moves._plan cimport free_slot
from evrp.search.moves._sharing cimport make_way
from evrp.search.route._building cimport build, build_once, route_alone
from evrp.search.route._lateness cimport screen_loosely
from evrp.search.route._options cimport Option, Shortlist, clear, realise
from evrp.search.route._plugs cimport clashes
from evrp.search.route._pricing cimport priced
from evrp.search.route._route cimport keep_cheaper, release, retain, van_of
from evrp.search.route._rules cimport permit
from evrp.search.route._stops cimport relieve_battery
from evrp.search.route._types cimport Route


cdef enum:
    GAPS_TRIED = 4

cdef double SKIP_CHANCE = 0.25        # of a route, so that the same gaps are not always tried


cdef int widen(Context* ctx, Choice* choice) except -1 nogil:
    """Build the route anew around the customer in the likeliest gaps, and ask others for plugs."""
    cdef long long effort = ctx.effort
    cdef Shortlist gaps
    cdef Route* blocked = NULL
    cdef Route* route
    cdef int blocked_slot = -1, k
    list_gaps(ctx, choice.site, &gaps, SKIP_CHANCE * (ctx.missing_price < INFINITY))
    for k in range(gaps.count):
        if k > 0 and not may_go_on(ctx, choice, ctx.effort - effort):
            break
        route = build_once(ctx, realise(ctx, choice.site, &gaps.options[k]))
        if blocked == NULL and route != NULL and clashes(ctx, route, gaps.options[k].slot):
            blocked, blocked_slot = retain(route), gaps.options[k].slot
        consider(ctx, choice, gaps.options[k].slot, route)
    if choice.slot < 0:
        route = any_route_alone(ctx, choice.site)
        if blocked == NULL:
            blocked, blocked_slot = retain(route), free_slot(ctx)
        consider(ctx, choice, free_slot(ctx), route)
    if choice.slot < 0 and blocked != NULL and choice.urgent:
        route = make_way(ctx, retain(blocked), blocked_slot, choice.tier)
        if route != NULL:
            choose(ctx, choice, blocked_slot, route, 0)
    release(ctx, blocked)
    ctx.widening_effort += ctx.effort - effort
    return 0


cdef void list_gaps(Context* ctx, int site, Shortlist* gaps, double skip_chance) noexcept nogil:
    cdef int slot
    clear(gaps, GAPS_TRIED, INFINITY)
    for slot in range(ctx.plan.first_open, ctx.plan.n_slots):
        if ctx.plan.routes[slot] != NULL and not chance(ctx, skip_chance):
            screen_loosely(ctx, site, slot, gaps)
            ctx.effort += ctx.plan.routes[slot].its.size


cdef Route* any_route_alone(Context* ctx, int site) except? NULL nogil:
    cdef Route* best = NULL
    cdef int vehicle
    for vehicle in range(ctx.model.n_vehicles if ctx.plan.score.used < ctx.plan.max_routes else 0):
        if ctx.plan.spare[vehicle] > 0 and permit(ctx, vehicle, site):
            keep_cheaper(ctx, &best, route_alone(ctx, vehicle, site, EVERY))
    return best


cdef int try_penalised(Context* ctx, Choice* choice) except -1 nogil:
    """Put the customer where the limits that it breaks cost least."""
    cdef Shortlist gaps
    cdef const Option* option
    cdef Route* route
    cdef int k
    list_gaps(ctx, choice.site, &gaps, 0)
    for k in range(gaps.count):
        option = &gaps.options[k]
        route = priced(ctx, realise(ctx, choice.site, option))
        if route == NULL and van_of(ctx, ctx.plan.routes[option.slot]).max_trips > 1:
            route = build(ctx, realise(ctx, choice.site, option), NEAREST)
        if route != NULL:
            if k == 0 or choice.route == NULL or choice.route.its.short_pct > 0:
                relieve_battery(ctx, &route)
            consider(ctx, choice, option.slot, route)
    return 0
