# Safety beyond the targets: leaving earlier and charging more, where that is free or paid for.

from evrp.kernel._physics cimport greater
from evrp.search.route._plugs cimport clashes
from evrp.search.route._pricing cimport priced
from evrp.search.route._timing cimport leaving_at, try_change, try_departure
from evrp.search.state._context cimport Context
from evrp.search.state._memory cimport copy_route, keep_under, release
from evrp.search.state._types cimport Route, Visit


cdef enum:
    MAX_STEPS = 5

cdef extern from *:
    const double SAME_COST "1e-4"  # as a share
    const double LESS_RISK "1e-3"  # in expected failures
    const double LONGEST_SHIFT_S "3600.0"
    const double STEP_SD "0.5"
    const double FIRST_SHIFT_S "600.0"
    const double LAST_SHIFT_S "60.0"


cdef inline void buy_safety(Context* ctx, Route** best, int slot) noexcept nogil:
    """Replace a route by a safer one, for as long as that lowers its cost with the risk."""
    cdef double shift_s = FIRST_SHIFT_S
    cdef int k
    while shift_s >= LAST_SHIFT_S:
        for _ in range(MAX_STEPS):
            if best[0].departure_s <= best[0].first_s:
                break
            if not try_departure(ctx, best, slot, best[0].departure_s - shift_s):
                break
        shift_s /= 3
    for k in range(1, best[0].size - 1):
        for _ in range(MAX_STEPS if best[0].visits[k].variant.plugged else 0):
            if not try_change(ctx, best, slot, with_more_reserve(ctx, best[0], k), 0):
                break


cdef inline Route* with_more_reserve(Context* ctx, const Route* route, int plug) noexcept nogil:
    """A copy that must reach the next plug, or the end, with a little more charge than now."""
    cdef Route* changed = copy_route(ctx, route)
    cdef Visit* visit = &changed.visits[plug + 1]
    while visit < changed.visits + changed.size - 1 and not visit.variant.plugged:
        visit += 1
    visit.floor = greater(visit.floor, visit.soc - ctx.safety.soc * visit.soc_sd)
    visit.floor += STEP_SD * visit.soc_sd
    return changed


cdef inline void leave_safely(Context* ctx, Route** best, int slot) noexcept nogil:
    """Of the departures that cost the same, take the safest. The route must be `watched`."""
    cdef double most = best[0].cost + SAME_COST * (best[0].cost - best[0].penalty)
    cdef double shift_s = LONGEST_SHIFT_S
    cdef Route* earlier
    while shift_s >= LAST_SHIFT_S and best[0].risk > LESS_RISK:
        if best[0].departure_s <= best[0].first_s:
            return
        earlier = priced(ctx, leaving_at(ctx, best[0], best[0].departure_s - shift_s))
        if earlier != NULL and (
            earlier.risk > best[0].risk - LESS_RISK or clashes(ctx, earlier, slot)
        ):
            release(ctx, earlier)
            earlier = NULL
        if not keep_under(ctx, best, earlier, most):
            shift_s /= 2
