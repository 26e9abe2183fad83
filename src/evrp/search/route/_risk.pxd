from evrp.kernel._physics cimport greater
from evrp.kernel._sample cimport CHARGE_ADD, CHARGE_TO, NO_CHARGE, FlatStop
from evrp.search._context cimport Context
from evrp.search.route._charge cimport adds_charge
from evrp.search.route._route cimport van_of
from evrp.search.route._types cimport NO_BREAK, Route, Visit


cdef Route* check_on_sample(
    Context* ctx, const Route* route, int slot, bint battery_only
) except? NULL nogil


cdef inline FlatStop instruction_for(
    const Context* ctx, const Route* route, const Visit* visit
) noexcept nogil:
    """What the driver is told of a stop, as the kernel reads it."""
    cdef FlatStop stop
    stop.site, stop.window = visit.site, visit.variant.window
    stop.leave_after_s = greater(visit.leave_after_s, visit.sit_out_s)
    stop.break_s = van_of(ctx, route).break_s if visit.variant.pause != NO_BREAK else 0
    stop.amount_pct, stop.instruction = 0, NO_CHARGE
    if visit.variant.plugged:
        stop.amount_pct = visit.amount_pct
        stop.instruction = CHARGE_ADD if adds_charge(ctx) else CHARGE_TO
    return stop
