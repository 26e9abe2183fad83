"""Putting pending customers back, each where it costs least."""

from libc.math cimport INFINITY
from libc.string cimport memset

from evrp.kernel._layout cimport Site, Vehicle
from evrp.kernel._physics cimport greater, lesser
from evrp.search._context cimport EVERY, NEAREST, Plan
from evrp.search._random cimport below, chance, uniform
from evrp.search.moves._choice cimport Choice, choose, consider
from evrp.search.moves._plan cimport (
    absence_cost, free_slot, insert_in_place, is_required, objective, put, take_in
)
from evrp.search.moves._widening cimport may_widen, try_penalised, widen
from evrp.search.route._building cimport route_alone
from evrp.search.route._gap cimport Screening
from evrp.search.route._legs cimport arc_of, neighbours_of
from evrp.search.route._options cimport Option, Shortlist, clear, realise
from evrp.search.route._placement cimport repriced_or_placed
from evrp.search.route._pricing cimport repriced
from evrp.search.route._recharging cimport add_charging
from evrp.search.route._route cimport release
from evrp.search.route._rules cimport permit
from evrp.search.route._screening cimport begin_screening, screen
from evrp.search.route._types cimport BOUNDED, HARD, Route


cdef enum:
    NEAR_ENOUGH = 48          # on large plans, only the routes of this many neighbours are tried
    SOUND_OPTIONS = 4         # places that are priced as they are, unless estimates are exact
    FLAT_OPTIONS = 6          # places for which new stations are tried

cdef double LEAST_HOPS = 0.5          # each insertion to come is taken to cost up to this
cdef double URGENT_LEGS = 4           # what a move must have to spare for a wider search to pay
cdef double RIVAL_LEGS = 1            # how far behind the best estimate another is still priced
cdef double PIONEER_CHANCE = 0.02     # start a route of any vehicle type, whatever it costs


cdef int recreate(Context* ctx, Tier tier, int favoured, double ceiling) except -1 nogil:
    """Try to insert the pending customers, in their order.

    Gives up and returns 0 once the objective looks set to pass `ceiling`. The first `favoured`
    are served whatever their prizes: a group may pay for a trip that none of them does.
    """
    cdef Plan* plan = &ctx.plan
    cdef bint pioneer = chance(ctx, PIONEER_CHANCE * min(ctx.model.n_vehicles, 4))
    cdef double least = LEAST_HOPS * uniform(ctx) * ctx.hop_cost
    cdef double at_stake = 0, room = INFINITY
    cdef Choice choice
    cdef bint may_stay_out
    cdef int k, site
    for k in range(plan.n_pending if ceiling < INFINITY else 0):
        if plan.absent_at[plan.pending[k]] >= 0:
            at_stake += greater(0, absence_cost(ctx, plan.pending[k]) - least)
    for k in range(plan.n_pending):
        site = plan.pending[k]
        if plan.absent_at[site] < 0:      # it came in with a chain
            continue
        if ceiling < INFINITY:
            at_stake -= greater(0, absence_cost(ctx, site) - least)
            room = ceiling - objective(ctx, &plan.score) + absence_cost(ctx, site) + at_stake
        may_stay_out = open_choice(ctx, &choice, site, tier, room, k < favoured)
        if pioneer and k == 0:
            try_new_route(ctx, &choice, below(ctx, ctx.model.n_vehicles))
        if choice.slot < 0:
            find_place(ctx, &choice)
        if choice.slot >= 0:
            apply(ctx, &choice)
        if choice.extra > room if choice.slot >= 0 else not may_stay_out:
            return 0
    return 1


cdef inline bint open_choice(
    const Context* ctx, Choice* choice, int site, Tier tier, double room, bint favoured
) noexcept nogil:
    """Set the most that a place may cost, and say whether the move can go on if there is none.

    A customer who must be served stays out only if there is no place at any price.
    """
    cdef bint may_stay_out = absence_cost(ctx, site) <= room
    choice[0] = Choice(site, tier, False, room, -1, NULL, 0)
    if not is_required(ctx, site):
        choice.extra = room if favoured else lesser(room, ctx.model.sites[site].prize)
    elif may_stay_out and (room == INFINITY or not has_spare_vehicle(ctx, site)):
        choice.urgent, choice.extra = True, INFINITY
    else:
        choice.urgent, may_stay_out = room > URGENT_LEGS * ctx.leg_cost, False
    return may_stay_out


cdef inline bint has_spare_vehicle(const Context* ctx, int site) noexcept nogil:
    """Whether a customer could have a route of its own, as far as is known."""
    cdef int vehicle
    if ctx.plan.score.used >= ctx.plan.max_routes or ctx.absences[site] > 0:
        return False
    for vehicle in range(ctx.model.n_vehicles):
        if ctx.plan.spare[vehicle] > 0 and permit(ctx, vehicle, site):
            if ctx.model.sites[site].demand_kg <= ctx.model.vehicles[vehicle].payload_kg:
                return True
    return False


cdef inline int apply(Context* ctx, const Choice* choice) except -1 nogil:
    take_in(ctx, choice.site)
    if choice.route == NULL:
        return insert_in_place(ctx, choice.slot, choice.gap, choice.site)
    put(ctx, choice.slot, choice.route)
    return 0


cdef void shuffle_pending(Context* ctx) noexcept nogil:
    """Order the pending customers by a rule drawn at random."""
    cdef int* sites = ctx.plan.pending
    cdef int rule = below(ctx, 15), i, k, site
    for i in range(ctx.plan.n_pending):
        site = sites[i]
        ctx.keys[site] = sort_key(ctx, site, rule) + 1e-6 * uniform(ctx)
        k = i
        while k > 0 and ctx.keys[sites[k - 1]] > ctx.keys[site]:
            sites[k] = sites[k - 1]
            k -= 1
        sites[k] = site


cdef inline double sort_key(const Context* ctx, int site, int rule) noexcept nogil:
    """At random, the heavy first, the far or the near first, or by the window."""
    cdef const Site* customer = &ctx.model.sites[site]
    if rule < 4:
        return 0
    if rule < 7:
        return -customer.demand_kg - customer.pickup_kg
    if rule < 11:
        return ctx.data.depot_m[site] * (1 if rule == 10 else -1)
    if customer.closes_s == INFINITY:
        return 1e8
    if rule < 13:
        return customer.closes_s - customer.opens_s
    return customer.opens_s if rule == 13 else -customer.closes_s


cdef int find_place(Context* ctx, Choice* choice) except -1 nogil:
    cdef bint only_near = ctx.n_members > 3 * NEAR_ENOUGH
    cdef int vehicle
    cdef int n_slots = list_near_slots(ctx, choice.site) if only_near else list_slots(ctx)
    cdef bint promising = try_routes(ctx, choice, n_slots, RIVAL_LEGS * ctx.leg_cost)
    if choice.slot < 0 and choice.urgent and (only_near or promising):
        try_routes(ctx, choice, list_slots(ctx), INFINITY)
    cdef bint may_pay = ctx.data.least_alone[choice.site] < choice.extra
    if may_pay and (choice.slot < 0 or ctx.route_price == 0):
        for vehicle in range(ctx.model.n_vehicles):
            try_new_route(ctx, choice, vehicle)
    if may_widen(ctx, choice):
        widen(ctx, choice)
    if ctx.relaxation != HARD and (choice.slot < 0 or choice.route.its.penalty > 0):
        try_penalised(ctx, choice)
    return 0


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


cdef int try_routes(Context* ctx, Choice* choice, int n_slots, double spread) except -1 nogil:
    """Screen the listed slots and price their best gaps. Says whether any looked sound."""
    cdef Screening found
    cdef int k
    begin_screening(ctx, choice.site, &found)
    clear(&found.sound, 1 if choice.tier == BOUNDED else SOUND_OPTIONS, choice.extra)
    found.sound.spread = spread
    clear(&found.flat, FLAT_OPTIONS, choice.extra if ctx.data.n_stations else -INFINITY)
    screen(ctx, &found, ctx.slots, n_slots)
    cdef bint promising = found.sound.count > 0
    try_options(ctx, choice, &found.sound)
    clear(&found.sound, found.sound.size, choice.extra)
    for k in range(found.flat.count):
        if found.flat.options[k].estimate < found.sound.limit:
            add_charging(ctx, choice.site, found.flat.options[k], &found.sound)
    try_options(ctx, choice, &found.sound)
    return promising


cdef inline int try_options(Context* ctx, Choice* choice, Shortlist* shortlist) except -1 nogil:
    """Price options in the order of their estimates, until no other looks better."""
    cdef const Option* option
    cdef bint exact
    cdef int k
    for k in range(shortlist.count):
        option = &shortlist.options[k]
        if option.estimate >= choice.extra - 1e-9:
            break
        exact = choice.tier == BOUNDED and ctx.plan.routes[option.slot].its.penalty == 0
        if exact and option.n_stops == 0:
            choose(ctx, choice, option.slot, NULL, option.estimate)
            choice.gap = option.gap
        else:
            consider(ctx, choice, option.slot, priced_option(ctx, choice, option))
    return 0


cdef Route* priced_option(
    Context* ctx, const Choice* choice, const Option* option
) except? NULL nogil:
    """A reload is screened without the battery, so it may take other stations."""
    cdef const Route* old = ctx.plan.routes[option.slot]
    cdef Route* route = realise(ctx, choice.site, option)
    if route.its.reloads > old.its.reloads:
        return repriced_or_placed(ctx, route, old, choice.tier, old.its.cost + choice.extra)
    return repriced(ctx, route, old, choice.tier)


cdef inline int try_new_route(Context* ctx, Choice* choice, int vehicle) except -1 nogil:
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    cdef int origin = ctx.model.sites[van.start].location
    cdef double metres = ctx.data.metres[arc_of(ctx, origin, ctx.model.sites[choice.site].location)]
    cdef Route* route
    if (
        ctx.plan.score.used < ctx.plan.max_routes
        and ctx.plan.spare[vehicle] > 0
        and van.fixed_cost + van.cost_per_m * metres < choice.extra
        and permit(ctx, vehicle, choice.site)
    ):
        route = route_alone(ctx, vehicle, choice.site, NEAREST)
        if route == NULL and choice.slot < 0 and ctx.missing_price == INFINITY:
            route = route_alone(ctx, vehicle, choice.site, EVERY)
        if route != NULL and route.its.cost < choice.extra:
            return consider(ctx, choice, free_slot(ctx), route)
        release(ctx, route)
    return 0
