# Taking strings of customers off routes that pass near one another (SISR).

from libc.string cimport memset

from evrp.kernel._layout cimport CUSTOMER
from evrp.kernel._physics cimport greater, lesser
from evrp.search.moves._crossing cimport Cut, cross
from evrp.search.moves._eviction cimport evict_for
from evrp.search.moves._mix cimport mix_for
from evrp.search.moves._plan cimport dissolve, is_required, make_pending, put, set_aside
from evrp.search.moves._vehicles cimport hand_over, swap_vehicles
from evrp.search.route._editing cimport begin_like, end_route, repeat_visit
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.route._pricing cimport priced_at
from evrp.search.route._stops cimport drop_spare_stops
from evrp.search.state._context cimport Context, Plan, van_of
from evrp.search.state._legs cimport neighbours_of
from evrp.search.state._random cimport below, chance, uniform
from evrp.search.state._types cimport Route, Tier


cdef struct String:
    # Counted along a route's customers: those from `first` to `end` go, but for those kept.
    int first
    int end
    int kept_first
    int kept_end


cdef struct Style:
    double removed            # customers in a move, on average
    double longest            # string
    double closing            # the chance that the stretch left standing in a string ends
    bint lean                 # stations and reloads that a cut route can spare go too


cdef enum:
    LONGEST_DISSOLVED = 15    # customers on a route that is given up for being hard to cut
    RETRIED = 12              # customers who were already absent, tried again in one move
    LARGE = 250               # customers
    DISTRICT = 16
    MOVES_A_DISTRICT = 40


cdef extern from *:
    const double LEAN_CHANCE "0.5"
    const double CROSSING_CHANCE "0.2"
    const double DISBAND_CHANCE "0.01"  # for an optional customer
    const double DISSOLVE_CHANCE "0.2"  # of a short route that cannot be driven without a string
    const double EVICTION_CHANCE "0.3"  # of freeing a plug for a customer who is left out
    const double ABSENT_CHANCE "0.3"    # of making room around a customer who is left out


cdef inline void ruin(Context* ctx, Tier tier) noexcept nogil:
    """Set aside strings of customers around one of them, and sometimes cross two cut routes."""
    cdef Plan* plan = &ctx.plan
    cdef Style style = draw_style(ctx, tier)
    cdef int centre = draw_centre(ctx)
    cdef Cut cuts[2]
    if plan.n_absent and chance(ctx, ABSENT_CHANCE):
        centre = plan.absent[below(ctx, plan.n_absent)]
    retry_absent(ctx, centre)
    if ctx.data.few_plugs and is_missing_and_pending(ctx, centre) and chance(ctx, EVICTION_CHANCE):
        if evict_for(ctx, centre):
            return
    if disband(ctx, centre, tier) or cut_near(ctx, centre, style, tier, cuts) < 2:
        return
    if chance(ctx, CROSSING_CHANCE):
        cross(ctx, cuts[0], cuts[1], tier)
    elif ctx.data.n_distinct > 1 and chance(ctx, mix_for(tier).swap):
        swap_vehicles(ctx, cuts[0].slot, cuts[1].slot, tier)


cdef inline bint is_missing_and_pending(const Context* ctx, int site) noexcept nogil:
    cdef int k
    for k in range(ctx.plan.n_pending):
        if ctx.plan.pending[k] == site:
            return is_required(ctx, site)
    return False


cdef inline int draw_centre(Context* ctx) noexcept nogil:
    """On a large plan, moves stay in one district for a while, whose distances are in the cache."""
    cdef int site
    if ctx.n_members > LARGE and ctx.district >= 0 and not chance(ctx, 1.0 / MOVES_A_DISTRICT):
        site = neighbours_of(ctx, ctx.district)[below(ctx, DISTRICT)]
        if ctx.plan.slot_of[site] >= 0 or ctx.plan.absent_at[site] >= 0:
            return site
    ctx.district = ctx.members[below(ctx, ctx.n_members)]
    return ctx.district


cdef inline int cut_near(
    Context* ctx, int centre, Style style, Tier tier, Cut* cuts
) noexcept nogil:
    """Take a string from each of the nearest routes. Notes the first two cuts, and counts them."""
    cdef Plan* plan = &ctx.plan
    cdef double most_strings = greater(4 * style.removed / (1 + style.longest) - 1, 2)
    cdef int strings = <int>(uniform(ctx) * most_strings) + 1, n_cuts = 0, k, site, slot
    cdef double handover = mix_for(tier).handover
    cdef String string
    memset(ctx.marked, 0, plan.n_slots)
    for k in range(ctx.data.n_neighbours):
        site = neighbours_of(ctx, centre)[k]
        slot = plan.slot_of[site]
        if slot < 0 or ctx.marked[slot]:
            continue
        ctx.marked[slot] = True
        string = draw_string(ctx, plan.routes[slot], site, style)
        remove_string(ctx, slot, string, style, tier)
        if ctx.data.n_distinct > 1 and plan.routes[slot] != NULL and chance(ctx, handover):
            hand_over(ctx, slot, ctx.data.distinct_types[below(ctx, ctx.data.n_distinct)], tier)
        if n_cuts < 2 and plan.routes[slot] != NULL:
            cuts[n_cuts] = Cut(slot, gap_after(plan.routes[slot], string.first))
            n_cuts += 1
        strings -= 1
        if strings == 0:
            break
    return n_cuts


cdef inline bint disband(Context* ctx, int centre, Tier tier) noexcept nogil:
    """Sometimes set aside a whole route: a short one may be spared, and prizes may not pay."""
    cdef int slot = ctx.plan.slot_of[centre]
    if slot < 0:
        return False
    cdef const Route* route = ctx.plan.routes[slot]
    cdef double odds = DISBAND_CHANCE
    if is_required(ctx, centre):
        odds = mix_for(tier).disbanding * (route.n_customers * ctx.plan.score.used <= ctx.n_members)
    if odds == 0 or van_of(ctx, route).underway or not chance(ctx, odds):
        return False
    dissolve(ctx, slot)
    return True


cdef inline void retry_absent(Context* ctx, int centre) noexcept nogil:
    """Make the absent customers pending: all of a few, or else those near `centre`."""
    cdef Plan* plan = &ctx.plan
    cdef bint few = plan.n_absent <= RETRIED
    cdef const int* sites = neighbours_of(ctx, centre)
    if few:
        sites = plan.absent
    cdef int wanted = 3 * RETRIED if not few and chance(ctx, 0.1) else RETRIED, k
    for k in range(plan.n_absent if few else ctx.data.n_neighbours):
        if plan.absent_at[sites[k]] >= 0:
            make_pending(ctx, sites[k])
            if plan.n_pending == wanted:
                return


cdef inline Style draw_style(Context* ctx, Tier tier) noexcept nogil:
    """Mostly short strings; at times long ones, which reshape long routes."""
    cdef int placed = ctx.n_members - ctx.plan.n_absent
    cdef Style style = Style(removed=10, longest=10, closing=0.1, lean=False)
    if chance(ctx, mix_for(tier).long_strings):
        style = Style(removed=15, longest=30, closing=0.01, lean=False)
    style.longest = lesser(style.longest, greater(1, placed / greater(1, ctx.plan.score.used)))
    style.removed = lesser(style.removed, greater(2, 0.5 * placed))
    style.lean = chance(ctx, LEAN_CHANCE)
    return style


cdef inline int gap_after(const Route* route, int customers) noexcept nogil:
    """The position of a route's visit that has this many customers up to it."""
    cdef int position = 0
    while customers > 0:
        position += 1
        customers -= route.visits[position].kind == CUSTOMER
    return position


cdef inline int customers_before(const Route* route, int site) noexcept nogil:
    cdef int count = 0, k = 1
    while route.visits[k].site != site:
        count += route.visits[k].kind == CUSTOMER
        k += 1
    return count


cdef inline String draw_string(
    Context* ctx, const Route* route, int site, Style style
) noexcept nogil:
    """A string through a customer; half the time, with a stretch in its middle left standing."""
    cdef int count = route.n_customers, position = customers_before(route, site), kept = 0
    cdef int length = min(count, <int>(uniform(ctx) * lesser(count, style.longest)) + 1)
    cdef String string
    if 1 < length < count and chance(ctx, 0.5):
        kept = 1
        while length + kept < count and not chance(ctx, style.closing):
            kept += 1
    cdef int lowest = max(0, position - length - kept + 1)
    string.first = lowest + below(ctx, min(position, count - length - kept) - lowest + 1)
    string.end = string.first + length + kept
    string.kept_first = string.first + 1 + below(ctx, length - 1)
    string.kept_end = string.kept_first + kept
    return string


cdef inline bint goes(String s, int position) noexcept nogil:
    return s.first <= position < s.end and not s.kept_first <= position < s.kept_end


cdef inline void remove_string(
    Context* ctx, int slot, String s, Style style, Tier tier
) noexcept nogil:
    """Take a string off a route. If what is left cannot be driven, all stay or all go."""
    cdef const Route* route = ctx.plan.routes[slot]
    cdef int position = 0, k
    if s.end - s.first - (s.kept_end - s.kept_first) == route.n_customers:
        if not van_of(ctx, route).underway:
            dissolve(ctx, slot)
            return
    cdef Route* rest = priced_at(ctx, remainder(ctx, route, s), tier)
    if rest != NULL and style.lean and rest.n_stations + rest.n_reloads:
        drop_spare_stops(ctx, &rest, tier)
    rest = fit_plugs(ctx, rest, slot)
    if rest == NULL:
        if may_dissolve(ctx, route) and chance(ctx, DISSOLVE_CHANCE):
            dissolve(ctx, slot)
        return
    for k in range(1, route.size - 1):
        if route.visits[k].kind == CUSTOMER:
            if goes(s, position):
                set_aside(ctx, route.visits[k].site)
            position += 1
    put(ctx, slot, rest)


cdef inline bint may_dissolve(const Context* ctx, const Route* route) noexcept nogil:
    return route.n_customers <= LONGEST_DISSOLVED and not van_of(ctx, route).underway


cdef inline Route* remainder(Context* ctx, const Route* route, String string) noexcept nogil:
    cdef Route* rest = begin_like(ctx, route, 0)
    cdef int position = 0, k
    cdef bint customer
    for k in range(1, route.size - 1):
        customer = route.visits[k].kind == CUSTOMER
        if not (customer and goes(string, position)):
            repeat_visit(ctx, rest, &route.visits[k])
        position += customer
    rest.reconsider = True
    return end_route(ctx, rest)
