"""Taking strings of customers off routes that pass near one another (SISR)."""

from libc.math cimport INFINITY
from libc.string cimport memset

from evrp.kernel._physics cimport greater, lesser
from evrp.search._legs cimport neighbours_of
from evrp.search._plugs cimport fit_plugs
from evrp.search._pricing cimport priced, repriced, survey
from evrp.search._random cimport below, chance, uniform
from evrp.search._route cimport (
    begin_route,
    customers_on,
    end_route,
    is_station,
    may_serve,
    repeat_visit,
    van_of,
)
from evrp.search._solution cimport dissolve, put, set_aside
from evrp.search._splicing cimport Break, splice
from evrp.search._stations cimport drop_stations
from evrp.search._types cimport Route


cdef struct Cut:
    # Counted along a route's customers: those from `first` to `end` go, but for those kept.
    int first
    int end
    int kept_first
    int kept_end


cdef struct Style:
    double removed            # customers in a move, on average
    double longest            # string
    double closing            # the chance that the stretch left standing in a string ends


cdef enum:
    RETRIED = 12              # customers who were already absent, tried again in one move

cdef Style SHORT = Style(10, 10, 0.1), LONG = Style(15, 30, 0.01)

cdef double LONG_CHANCE = 0.3
cdef double LEAN_CHANCE = 0.5
cdef double SPLICE_CHANCE = 0.2
cdef double DISBAND_CHANCE = 0.01
cdef double TAKEOVER_CHANCE = 0.1     # of trying another type of vehicle on a cut route
cdef double ABSENT_CHANCE = 0.3       # of making room around a customer who is left out


cdef int ruin(Context* ctx) except -1 nogil:
    """Set aside strings of customers around one of them, and sometimes cross two cut routes.

    Returns the position in the absent list from which on customers are to be inserted.
    """
    cdef Style style = draw_style(ctx)
    cdef double most_strings = greater(4 * style.removed / (1 + style.longest) - 1, 2)
    cdef int strings = <int>(uniform(ctx) * most_strings) + 1
    cdef int centre = ctx.members[below(ctx, ctx.n_members)], n_breaks = 0, k, site, slot
    cdef bint lean = chance(ctx, LEAN_CHANCE)
    cdef Break breaks[2]
    cdef Cut cut
    if ctx.work.n_absent and chance(ctx, ABSENT_CHANCE):
        centre = ctx.work.absent[below(ctx, ctx.work.n_absent)]
    cdef int first = gather_absent(ctx, centre)
    if disband(ctx, centre):
        return first
    memset(ctx.marked, 0, ctx.work.n_slots)
    for k in range(ctx.data.n_neighbours):
        site = neighbours_of(ctx, centre)[k]
        slot = ctx.slot_of[site]
        if slot < 0 or ctx.marked[slot]:
            continue
        ctx.marked[slot] = True
        cut = draw_cut(ctx, ctx.work.routes[slot], site, style)
        cut_route(ctx, slot, cut, lean)
        if n_breaks < 2 and ctx.work.routes[slot] != NULL:
            breaks[n_breaks] = Break(slot, gap_after(ctx, ctx.work.routes[slot], cut.first))
            n_breaks += 1
        strings -= 1
        if strings == 0:
            break
    if n_breaks == 2 and chance(ctx, SPLICE_CHANCE):
        splice(ctx, breaks[0], breaks[1])
    return first


cdef bint disband(Context* ctx, int centre) noexcept nogil:
    """Sometimes set aside an optional customer's whole route: its prizes may not pay for it."""
    cdef int slot = ctx.slot_of[centre]
    if slot < 0 or ctx.model.sites[centre].prize == INFINITY or not chance(ctx, DISBAND_CHANCE):
        return False
    if van_of(ctx, ctx.work.routes[slot]).underway:
        return False
    dissolve(ctx, slot)
    return True


cdef int gather_absent(Context* ctx, int centre) noexcept nogil:
    """Move the absent customers near `centre` to the end of the list, and say where they begin."""
    cdef int* absent = ctx.work.absent
    cdef int first = ctx.work.n_absent, k
    if first <= RETRIED:
        return 0
    cdef int wanted = 3 * RETRIED if chance(ctx, 0.1) else RETRIED
    cdef const int* neighbours = neighbours_of(ctx, centre)
    for k in range(first):
        ctx.keys[absent[k]] = 0
    for k in range(ctx.data.n_neighbours):
        if wanted > 0 and ctx.slot_of[neighbours[k]] < 0:
            ctx.keys[neighbours[k]] = 1
            wanted -= 1
    for k in range(first - 1, -1, -1):
        if ctx.keys[absent[k]]:
            first -= 1
            absent[k], absent[first] = absent[first], absent[k]
    return first


cdef Style draw_style(Context* ctx) noexcept nogil:
    """Mostly short strings; at times long ones, which reshape long routes."""
    cdef int placed = ctx.n_members - ctx.work.n_absent
    cdef Style style = LONG if chance(ctx, LONG_CHANCE) else SHORT
    style.longest = lesser(style.longest, greater(1, placed / greater(1, ctx.work.used)))
    style.removed = lesser(style.removed, greater(2, 0.5 * placed))
    return style


cdef int gap_after(const Context* ctx, const Route* route, int customers) noexcept nogil:
    """The position of a route's visit that has this many customers up to it."""
    cdef int position = 0
    while customers > 0:
        position += 1
        customers -= not is_station(ctx, route.visits[position].site)
    return position


cdef Cut draw_cut(Context* ctx, const Route* route, int site, Style style) noexcept nogil:
    """A string through a customer; half the time, with a stretch in its middle left standing."""
    cdef int count = customers_on(route), position = 0, kept = 0, k = 1
    cdef int length = min(count, <int>(uniform(ctx) * lesser(count, style.longest)) + 1)
    cdef Cut cut
    while route.visits[k].site != site:
        position += not is_station(ctx, route.visits[k].site)
        k += 1
    if 1 < length < count and chance(ctx, 0.5):
        kept = 1
        while length + kept < count and not chance(ctx, style.closing):
            kept += 1
    cdef int lowest = max(0, position - length - kept + 1)
    cut.first = lowest + below(ctx, min(position, count - length - kept) - lowest + 1)
    cut.end = cut.first + length + kept
    cut.kept_first = cut.first + 1 + below(ctx, length - 1)
    cut.kept_end = cut.kept_first + kept
    return cut


cdef inline bint goes(Cut cut, int position) noexcept nogil:
    return cut.first <= position < cut.end and not cut.kept_first <= position < cut.kept_end


cdef int cut_route(Context* ctx, int slot, Cut cut, bint lean) except -1 nogil:
    """Cut a route, unless what is left cannot be driven. If `lean`, idle stations go too."""
    cdef Route* route = ctx.work.routes[slot]
    cdef Route* rest = NULL
    cdef int position = 0, k, vehicle
    if cut.end - cut.first - (cut.kept_end - cut.kept_first) == customers_on(route):
        if not van_of(ctx, route).underway:
            dissolve(ctx, slot)
            return 0
    if ctx.model.n_vehicles > 1 and chance(ctx, TAKEOVER_CHANCE):
        vehicle = below(ctx, ctx.model.n_vehicles)
        if can_take_over(ctx, route, vehicle):
            rest = priced(ctx, remainder(ctx, route, cut, vehicle))
    if rest == NULL:
        rest = repriced(ctx, remainder(ctx, route, cut, route.its.vehicle), route)
    if rest != NULL and lean and rest.its.stations:
        survey(ctx, rest)
        drop_stations(ctx, &rest)
    rest = fit_plugs(ctx, rest, slot)
    if rest == NULL:
        return 0
    for k in range(1, route.its.size - 1):
        if not is_station(ctx, route.visits[k].site):
            if goes(cut, position):
                set_aside(ctx, route.visits[k].site)
            position += 1
    put(ctx, slot, rest)
    return 0


cdef bint can_take_over(const Context* ctx, const Route* route, int vehicle) noexcept nogil:
    cdef int k
    if van_of(ctx, route).underway or ctx.work.spare[vehicle] <= 0:
        return False
    for k in range(1, route.its.size - 1):
        if not may_serve(ctx, vehicle, route.visits[k].site):
            return False
    return True


cdef Route* remainder(Context* ctx, const Route* route, Cut cut, int vehicle) except NULL nogil:
    cdef Route* rest = begin_route(ctx, vehicle, route.its.size, route.its.departure_s)
    cdef int position = 0, k
    cdef bint station
    for k in range(1, route.its.size - 1):
        station = is_station(ctx, route.visits[k].site)
        if station or not goes(cut, position):
            repeat_visit(ctx, rest, &route.visits[k])
        position += not station
    return end_route(ctx, rest)
