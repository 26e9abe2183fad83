# Finding the cheapest place for one request: on a route nearby, on any route, or on a new one.

from libc.math cimport INFINITY
from libc.string cimport memset

from evrp.kernel._layout cimport Vehicle
from evrp.search.moves._choice cimport Choice, choose, consider
from evrp.search.moves._plan cimport free_slot, spare_like
from evrp.search.moves._widening cimport may_widen, try_penalised, widen
from evrp.search.route._building cimport route_alone
from evrp.search.route._editing cimport with_request
from evrp.search.route._fleet cimport may_serve_alone
from evrp.search.route._gap cimport Screening, begin_screening
from evrp.search.route._pricing cimport priced_at
from evrp.search.route._screening cimport screen, screen_stations
from evrp.search.route._stations cimport priced_or_placed
from evrp.search.state._context cimport EVERY, NEAREST, Context
from evrp.search.state._legs cimport arc_of, neighbours_of
from evrp.search.state._memory cimport release
from evrp.search.state._options cimport Option, Shortlist, clear
from evrp.search.state._types cimport BOUNDED, HARD, QUICK, Route


cdef enum:
    NEAR_ENOUGH = 48          # on large plans, only the routes of this many neighbours are tried
    SOUND_OPTIONS = 4         # places that are priced as they are, unless estimates are exact
    CHARGING_OPTIONS = 6      # places for which new stations are tried

cdef extern from *:
    const double RIVAL_LEGS "1.0"           # how far behind the best estimate one is listed
    const double WORTH_PRICING_LEGS "0.05"  # what it must promise, where estimates are rough


cdef inline void find_place(Context* ctx, Choice* choice) noexcept nogil:
    cdef int site = choice.request.sites[0], k
    cdef bint only_near = ctx.n_members > 3 * NEAR_ENOUGH
    cdef int n_slots = list_near_slots(ctx, site) if only_near else list_slots(ctx)
    cdef bint promising = try_routes(ctx, choice, n_slots, RIVAL_LEGS * ctx.leg_cost)
    if choice.request.count > 1:      # what follows is tried for its customers one by one
        return
    if choice.slot < 0 and choice.urgent and (only_near or promising):
        try_routes(ctx, choice, list_slots(ctx), INFINITY)
    if ctx.data.least_alone[site] < choice.extra and (choice.slot < 0 or ctx.route_price == 0):
        for k in range(ctx.data.n_distinct):
            try_new_route(ctx, choice, ctx.data.distinct_types[k])
    if may_widen(ctx, choice):
        widen(ctx, choice)
    if ctx.relaxation != HARD and (choice.slot < 0 or choice.route.penalty > 0):
        try_penalised(ctx, choice)


cdef inline int list_slots(Context* ctx) noexcept nogil:
    cdef int count = 0, slot
    for slot in range(ctx.plan.first_open, ctx.plan.n_slots):
        ctx.slots[count] = slot
        count += ctx.plan.routes[slot] != NULL
    return count


cdef inline int list_near_slots(Context* ctx, int site) noexcept nogil:
    """The slots of a customer's neighbours, the nearest first."""
    cdef const int* neighbours = neighbours_of(ctx, site)
    cdef const int* slot_of = ctx.plan.slot_of
    cdef int* slots = ctx.slots
    cdef int count = 0, slot, k
    memset(ctx.marked, 0, ctx.plan.n_slots)
    (ctx.marked - 1)[0] = True
    for k in range(min(NEAR_ENOUGH, ctx.data.n_neighbours)):
        slot = slot_of[neighbours[k]]
        slots[count] = slot
        count += not ctx.marked[slot]
        ctx.marked[slot] = True
    return count


cdef inline bint try_routes(
    Context* ctx, Choice* choice, int n_slots, double spread
) noexcept nogil:
    """Screen the listed slots and price their best gaps. Says whether any looked sound."""
    cdef Screening found
    begin_screening(ctx, choice.request, &found)
    clear(&found.sound, 1 if choice.tier == BOUNDED else SOUND_OPTIONS, choice.extra)
    found.sound.spread = spread
    clear(&found.low_charge, CHARGING_OPTIONS, choice.extra if ctx.data.n_stations else -INFINITY)
    screen(ctx, &found, ctx.slots, n_slots)
    cdef bint promising = found.sound.count > 0
    try_options(ctx, choice, &found.sound)
    if found.low_charge.count:
        screen_stations(ctx, &found, choice.extra)
        try_options(ctx, choice, &found.sound)
    return promising


cdef inline void try_options(Context* ctx, Choice* choice, Shortlist* shortlist) noexcept nogil:
    """Price options in the order of their estimates, until no other looks better."""
    cdef double gain = WORTH_PRICING_LEGS * ctx.leg_cost if choice.tier == QUICK else 0
    cdef const Option* option
    cdef bint exact
    cdef int k
    for k in range(shortlist.count):
        option = &shortlist.options[k]
        if option.estimate >= choice.extra - 1e-9 - gain * (choice.slot >= 0):
            break
        exact = choice.tier == BOUNDED and ctx.plan.routes[option.slot].penalty == 0
        if exact and option.n_stops == 0 and choice.request.count == 1:
            choose(ctx, choice, option.slot, NULL, option.estimate)
            choice.gap = option.gap
        else:
            consider(ctx, choice, option.slot, priced_option(ctx, choice, option))


cdef inline Route* priced_option(
    Context* ctx, const Choice* choice, const Option* option
) noexcept nogil:
    """A reload is screened without the battery, so it may take other stations."""
    cdef const Route* old = ctx.plan.routes[option.slot]
    cdef Route* route = with_request(ctx, old, choice.request, option)
    if route.n_reloads > old.n_reloads:
        return priced_or_placed(ctx, route, choice.tier, old.cost + choice.extra)
    return priced_at(ctx, route, choice.tier)


cdef inline void try_new_route(Context* ctx, Choice* choice, int kind) noexcept nogil:
    cdef const Vehicle* van = &ctx.model.vehicles[kind]
    cdef int site = choice.request.sites[0], origin = ctx.model.sites[van.start].location
    cdef double metres = ctx.data.metres[arc_of(ctx, origin, ctx.model.sites[site].location)]
    if ctx.plan.score.used >= ctx.plan.max_routes:
        return
    if van.fixed_cost + van.cost_per_m * metres >= choice.extra:
        return
    cdef int vehicle = spare_like(ctx, kind)
    if vehicle < 0 or not may_serve_alone(ctx, vehicle, choice.request):
        return
    cdef Route* route = route_alone(ctx, vehicle, site, NEAREST)
    if route == NULL and choice.slot < 0 and ctx.missing_price == INFINITY:
        route = route_alone(ctx, vehicle, site, EVERY)
    if route != NULL and route.cost < choice.extra:
        consider(ctx, choice, free_slot(ctx), route)
    else:
        release(ctx, route)
