"""Putting absent customers back, each where it costs least."""

from libc.math cimport INFINITY
from libc.string cimport memset

from evrp.kernel._layout cimport Site, Vehicle
from evrp.search._equipping cimport route_alone
from evrp.search._finishing cimport finish, known_to_fail
from evrp.search._legs cimport arc_of, neighbours_of
from evrp.search._options cimport (
    MAX_OPTIONS,
    Option,
    Shortlist,
    add_charging,
    clear,
    scan,
    scan_penalised,
)
from evrp.search._plugs cimport fit_plugs
from evrp.search._pricing cimport priced, repriced
from evrp.search._random cimport below, chance, uniform
from evrp.search._route cimport (
    add_visit,
    begin_route,
    end_route,
    may_serve,
    release,
    repeat_visit,
)
from evrp.search._solution cimport Score, free_slot, put, score_of
from evrp.search._stations cimport relieve_battery
from evrp.search._types cimport HARD, Route


cdef enum:
    NEAR_ENOUGH = 48          # on large plans, only the routes of this many neighbours are tried
    SOUND_OPTIONS = 4         # places that are priced as they are
    FLAT_OPTIONS = 6          # places for which new stations are tried

cdef double PIONEER_CHANCE = 0.02     # start a route of any vehicle type, whatever it costs


cdef struct Choice:
    Route* route              # with the customer; NULL if there is no place yet
    double extra              # its cost over the route that it replaces
    int slot


cdef int recreate(Context* ctx, int first, int favoured, double ceiling) except -1 nogil:
    """Try to insert the absent customers from position `first` on, in their order.

    Gives up and returns 0 as soon as the cost, with forfeits, passes `ceiling`. The first
    `favoured` are served whatever their prizes: a group may pay for a trip that none of them does.
    """
    cdef int* absent = ctx.work.absent
    cdef int count = ctx.work.n_absent, k, site
    cdef bint pioneer = chance(ctx, PIONEER_CHANCE * min(ctx.model.n_vehicles, 4))
    cdef Choice choice
    ctx.work.n_absent = first
    cdef Score score = score_of(ctx, &ctx.work)
    cdef double cost = score.cost + (ctx.forfeit * score.burden if score.missing else 0), prize
    for k in range(first, count):
        site, prize = absent[k], ctx.model.sites[absent[k]].prize
        choice = Choice(NULL, INFINITY if k < first + favoured else prize, -1)
        if pioneer and k == first:
            try_new_route(ctx, site, below(ctx, ctx.model.n_vehicles), &choice)
        if choice.route == NULL:
            find_place(ctx, site, &choice)
        if choice.route != NULL:
            put(ctx, choice.slot, choice.route)
        else:
            absent[ctx.work.n_absent] = site
            ctx.work.n_absent += 1
        cost += choice.extra if choice.route != NULL else forfeit_for(ctx, site)
        if cost > ceiling:
            return 0
    return 1


cdef inline double forfeit_for(const Context* ctx, int site) noexcept nogil:
    cdef double prize = ctx.model.sites[site].prize
    return prize if prize < INFINITY else ctx.forfeit * (1 + ctx.absences[site])


cdef void shuffle_absent(Context* ctx, int first) noexcept nogil:
    """Order the absent customers from position `first` on, by a rule drawn at random."""
    cdef int* sites = ctx.work.absent + first
    cdef int rule = below(ctx, 15), i, k, site
    for i in range(ctx.work.n_absent - first):
        site = sites[i]
        ctx.keys[site] = sort_key(ctx, &ctx.model.sites[site], rule) + 1e-6 * uniform(ctx)
        k = i
        while k > 0 and ctx.keys[sites[k - 1]] > ctx.keys[site]:
            sites[k] = sites[k - 1]
            k -= 1
        sites[k] = site


cdef inline double sort_key(const Context* ctx, const Site* site, int rule) noexcept nogil:
    cdef int depot = ctx.model.sites[ctx.model.vehicles.end].location
    if rule < 4:
        return 0
    if rule < 7:
        return -site.demand_kg
    if rule < 11:
        return ctx.data.metres[arc_of(ctx, depot, site.location)] * (1 if rule == 10 else -1)
    if site.closes_s == INFINITY:
        return 1e8
    if rule < 13:
        return site.closes_s - site.opens_s
    return site.opens_s if rule == 13 else -site.closes_s


cdef int find_place(Context* ctx, int site, Choice* choice) except -1 nogil:
    cdef bint only_near = ctx.n_members > 3 * NEAR_ENOUGH
    cdef int vehicle
    try_routes(ctx, site, only_near, choice)
    if only_near and choice.route == NULL:
        try_routes(ctx, site, False, choice)
    if choice.route == NULL or not ctx.fewest_vehicles:
        for vehicle in range(ctx.model.n_vehicles):
            try_new_route(ctx, site, vehicle, choice)
    if ctx.relaxation != HARD and (choice.route == NULL or choice.route.its.penalty > 0):
        try_penalised(ctx, site, choice)
    return 0


cdef int try_routes(Context* ctx, int site, bint only_near, Choice* choice) except -1 nogil:
    cdef Shortlist sound, flat
    cdef const int* neighbours = neighbours_of(ctx, site)
    cdef int slot, k
    cdef bint exact = ctx.data.exact_bounds and not ctx.finishing
    clear(&sound, 1 if exact else SOUND_OPTIONS, choice.extra)
    clear(&flat, FLAT_OPTIONS, choice.extra if ctx.data.n_stations else -INFINITY)
    if only_near:
        memset(ctx.marked, 0, ctx.work.n_slots)
        for k in range(min(NEAR_ENOUGH, ctx.data.n_neighbours)):
            slot = ctx.slot_of[neighbours[k]]
            if slot >= 0 and not ctx.marked[slot]:
                ctx.marked[slot] = True
                scan(ctx, site, slot, &sound, &flat)
    else:
        for slot in range(ctx.first_open, ctx.work.n_slots):
            if ctx.work.routes[slot] != NULL:
                scan(ctx, site, slot, &sound, &flat)
    try_options(ctx, site, &sound, choice)
    clear(&sound, sound.size, choice.extra)
    for k in range(flat.count):
        if flat.options[k].estimate < sound.limit:
            add_charging(ctx, site, flat.options[k], &sound)
    return try_options(ctx, site, &sound, choice)


cdef int try_options(Context* ctx, int site, Shortlist* shortlist, Choice* choice) except -1 nogil:
    """Price options in the order of their estimates, until no other looks better."""
    cdef const Option* option
    cdef Route* route
    cdef int k
    for k in range(shortlist.count):
        option = &shortlist.options[k]
        if option.estimate >= choice.extra - 1e-9:
            break
        route = repriced(ctx, realise(ctx, site, option), ctx.work.routes[option.slot])
        consider(ctx, route, option.slot, choice)
    return 0


cdef int try_penalised(Context* ctx, int site, Choice* choice) except -1 nogil:
    cdef Shortlist shortlist
    cdef Route* route
    cdef int slot, k
    clear(&shortlist, MAX_OPTIONS // 3, INFINITY)
    for slot in range(ctx.first_open, ctx.work.n_slots):
        if ctx.work.routes[slot] != NULL:
            scan_penalised(ctx, site, slot, &shortlist)
    for k in range(shortlist.count):
        route = priced(ctx, realise(ctx, site, &shortlist.options[k]))
        if route != NULL:
            if k == 0 or choice.route == NULL or choice.route.its.short_pct > 0:
                relieve_battery(ctx, &route)
            consider(ctx, route, shortlist.options[k].slot, choice)
    return 0


cdef int try_new_route(Context* ctx, int site, int vehicle, Choice* choice) except -1 nogil:
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    cdef const Site* customer = &ctx.model.sites[site]
    cdef Py_ssize_t arc = arc_of(ctx, ctx.model.sites[van.start].location, customer.location)
    if (
        ctx.work.used < ctx.max_routes
        and ctx.work.spare[vehicle] > 0
        and may_serve(ctx, vehicle, site)
        and van.fixed_cost + van.cost_per_m * ctx.data.metres[arc] < choice.extra
    ):
        consider(ctx, route_alone(ctx, vehicle, site), free_slot(ctx), choice)
    return 0


cdef int consider(Context* ctx, Route* route, int slot, Choice* choice) except -1 nogil:
    """Take over a priced route, or NULL, and make it the choice if it is the best so far."""
    cdef const Route* old = ctx.work.routes[slot] if slot < ctx.work.n_slots else NULL
    cdef double old_cost = old.its.cost if old != NULL else 0
    if route != NULL and route.its.cost - old_cost < choice.extra:
        route = fit_plugs(ctx, route, slot)
        if route != NULL and ctx.finish_each:
            route = finish(ctx, route, slot)
    if route == NULL or route.its.cost - old_cost >= choice.extra or known_to_fail(ctx, route):
        release(ctx, route)
        return 0
    release(ctx, choice.route)
    choice[0] = Choice(route, route.its.cost - old_cost, slot)
    return 0


cdef Route* realise(Context* ctx, int site, const Option* option) except NULL nogil:
    cdef const Route* old = ctx.work.routes[option.slot]
    cdef Route* route = begin_route(ctx, old.its.vehicle, old.its.size + 1, old.its.departure_s)
    cdef int position, k
    for position in range(old.its.size):
        if position == option.gap + 1:
            add_visit(ctx, route, site)
        elif position > 0:
            repeat_visit(ctx, route, &old.visits[position - (position > option.gap)])
        for k in range(option.n_stations):
            if option.station_gap[k] == position:
                add_visit(ctx, route, option.station[k])
    return end_route(ctx, route)
