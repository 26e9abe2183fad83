"""Safety beyond the targets, where risk has a price: leaving earlier and charging more."""

from evrp.kernel._physics cimport greater
from evrp.search.route._route cimport copy_route
from evrp.search.route._timing cimport try_change, try_departure
from evrp.search.route._types cimport Visit


cdef enum:
    MAX_STEPS = 5

cdef double STEP_SD = 0.5
cdef double FIRST_SHIFT_S = 600, LAST_SHIFT_S = 60


cdef int buy_safety(Context* ctx, Route** best, int slot) except -1 nogil:
    """Replace a route by a safer one, for as long as that lowers its cost with the risk."""
    cdef double shift_s = FIRST_SHIFT_S
    cdef int k
    while shift_s >= LAST_SHIFT_S:
        for _ in range(MAX_STEPS):
            if best[0].its.departure_s <= best[0].its.first_s:
                break
            if not try_departure(ctx, best, slot, best[0].its.departure_s - shift_s):
                break
        shift_s /= 3
    for k in range(1, best[0].its.size - 1):
        for _ in range(MAX_STEPS if best[0].visits[k].variant.plugged else 0):
            if not try_change(ctx, best, slot, with_more_reserve(ctx, best[0], k), 0):
                break
    return 0


cdef Route* with_more_reserve(Context* ctx, const Route* route, int plug) except NULL nogil:
    """A copy that must reach the next plug, or the end, with a little more charge than now."""
    cdef Route* changed = copy_route(ctx, route)
    cdef Visit* visit = &changed.visits[plug + 1]
    while visit < changed.visits + changed.its.size - 1 and not visit.variant.plugged:
        visit += 1
    visit.floor = greater(visit.floor, visit.soc - ctx.safety.soc * visit.soc_sd)
    visit.floor += STEP_SD * visit.soc_sd
    return changed
