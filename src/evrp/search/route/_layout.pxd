# Laying a route out: its loads, its trips and the lengths of its legs.

from evrp.kernel._layout cimport Vehicle
from evrp.search.rules._battery cimport first_floor, has_ample_charge
from evrp.search.rules._compatibility cimport is_compatible
from evrp.search.rules._load cimport lay_loads
from evrp.search.rules._trips cimport lay_trips
from evrp.search.state._context cimport UNIFORM, Context, van_of, varies
from evrp.search.state._legs cimport arc_of, level_drain, steady_kwh
from evrp.search.state._types cimport NOT_PERMITTED, NO_FAULT, NO_ROAD, PRICED, Route, Visit


cdef inline bint lay_out(Context* ctx, Route* route) noexcept nogil:
    """Set all that follows from the stops alone, and say whether the certain rules hold."""
    cdef double metres = 0, units = 0
    cdef Visit* visit
    cdef Py_ssize_t arc
    cdef int k
    ctx.effort += route.size
    route.tier, route.known, route.plug_bits = PRICED, 0, 0
    route.clashing = route.uncharged = False
    route.bias = route.penalty = route.late_s = route.short_pct = 0
    cdef bint allowed = lay_loads(ctx, route) and is_compatible(ctx, route)
    if ctx.data.trip_rules:
        allowed &= lay_trips(ctx, route)
    for k in range(1, route.size):
        visit = &route.visits[k]
        arc = arc_of(ctx, (visit - 1).location, visit.location)
        visit.leg.metres, visit.units = ctx.data.metres[arc], ctx.data.units[arc]
        metres += visit.leg.metres
        units += visit.units
    route.metres, visit = metres, &route.visits[1]
    if visit.has_plug:
        visit.floor = first_floor(van_of(ctx, route), visit, visit.leg.metres)
    if varies(ctx):
        route.ample_charge = has_ample_charge(ctx, route, units)
    else:
        lay_steady_legs(ctx, route)
    route.fault = NO_FAULT if allowed and units < NO_ROAD else NOT_PERMITTED
    return route.fault == NO_FAULT


cdef inline void lay_steady_legs(const Context* ctx, Route* route) noexcept nogil:
    cdef const Vehicle* van = van_of(ctx, route)
    cdef double seconds = 0, service_s = 0, kwh = 0, used
    cdef bint exact_drain = ctx.data.conditions == UNIFORM and van.pct_per_kwh > 0
    cdef bint needs_energy = van.pct_per_kwh > 0 or ctx.model.weights.per_kwh > 0
    cdef double kwh_per_pct = 1 / van.pct_per_kwh if exact_drain else 0
    cdef Py_ssize_t arc
    cdef Visit* visit
    cdef int k
    for k in range(1, route.size):
        visit = &route.visits[k]
        lay_level_leg(ctx, route, visit, visit.load_kg)
        used = visit.leg.pct * kwh_per_pct
        if needs_energy and not exact_drain:
            arc = arc_of(ctx, (visit - 1).location, visit.location)
            used = steady_kwh(ctx.model, van, arc, visit.load_kg, visit.leg.seconds)
            visit.leg.pct = used * van.pct_per_kwh
        seconds += visit.leg.seconds
        service_s += visit.service_s
        kwh += used
    route.base_cost = (
        van.fixed_cost
        + van.cost_per_m * route.metres
        + ctx.data.per_s * seconds
        + ctx.model.weights.per_duration_s * service_s
        + ctx.model.weights.per_kwh * kwh
    )


cdef inline void lay_level_leg(
    const Context* ctx, const Route* route, Visit* visit, double load_kg
) noexcept nogil:
    visit.pace, visit.drain = ctx.data.pace, level_drain(ctx, route.vehicle, load_kg)
    visit.leg.seconds = visit.leg.mean_s = visit.pace * visit.units
    visit.leg.pct = visit.drain * visit.leg.metres
