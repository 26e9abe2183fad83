# The time and energy of single legs, outside the forecast of a whole route.

from evrp.kernel._layout cimport Model, Vehicle
from evrp.kernel._physics cimport effort_on, leg_kwh
from evrp.search.state._context cimport Context, Rates
from evrp.search.state._types cimport Leg, Visit


cdef inline Py_ssize_t arc_of(const Context* ctx, int origin, int target) noexcept nogil:
    """The arc between two locations."""
    return origin * ctx.model.n_locations + target


cdef inline const int* neighbours_of(const Context* ctx, int site) noexcept nogil:
    return &ctx.data.neighbours[<Py_ssize_t>site * ctx.data.n_neighbours]


cdef inline double level_drain(const Context* ctx, int vehicle, double load_kg) noexcept nogil:
    cdef const Rates* rates = &ctx.data.rates[vehicle]
    return rates.drain + rates.drain_per_kg * load_kg


cdef inline double steady_kwh(
    const Model* model, const Vehicle* van, Py_ssize_t arc, double load_kg, double seconds
) noexcept nogil:
    if seconds <= 0:
        return 0.0
    return leg_kwh(effort_on(model, van, arc, load_kg), model.distance_m[arc] / seconds, seconds)


cdef inline Leg no_leg() noexcept nogil:
    return Leg(0, 0, 0, 0)


cdef inline Leg leg_like(const Visit* near, double metres, double units) noexcept nogil:
    """A leg at the pace and drain of the one that leads to `near`, without its margins."""
    return Leg(metres, near.pace * units, near.drain * metres, near.pace * units)


cdef inline Leg rough_leg(
    const Context* ctx, const Visit* near, int origin, int target
) noexcept nogil:
    """The same for the way between two locations."""
    cdef Py_ssize_t arc = arc_of(ctx, origin, target)
    return leg_like(near, ctx.data.metres[arc], ctx.data.units[arc])


cdef inline Leg with_time_margin(Leg leg, const Visit* near) noexcept nogil:
    """Add the time that the leg to `near` takes beyond its mean."""
    leg.seconds += near.leg.seconds - near.leg.mean_s
    return leg


cdef inline Leg with_charge_margin(Leg leg, const Visit* near) noexcept nogil:
    """Add the charge that the leg to `near` takes beyond its drain: for safety, and any climb."""
    leg.pct += near.leg.pct - near.drain * near.leg.metres
    return leg


cdef inline Leg with_margins(Leg leg, const Visit* near) noexcept nogil:
    return with_time_margin(with_charge_margin(leg, near), near)


cdef inline Leg both(Leg a, Leg b) noexcept nogil:
    return Leg(a.metres + b.metres, a.seconds + b.seconds, a.pct + b.pct, a.mean_s + b.mean_s)


cdef inline Leg detour(Leg there, Leg onward, Leg direct) noexcept nogil:
    cdef Leg saved = Leg(-direct.metres, -direct.seconds, -direct.pct, -direct.mean_s)
    return both(both(there, onward), saved)


cdef inline double travel_cost(const Context* ctx, int vehicle, Leg leg) noexcept nogil:
    """The cost of a leg, without what it adds to the duration."""
    return (
        ctx.model.vehicles[vehicle].cost_per_m * leg.metres
        + ctx.model.weights.per_travel_s * leg.mean_s
        + ctx.data.rates[vehicle].cost_per_pct * ctx.mean_use * leg.pct
    )


cdef inline double leg_cost(const Context* ctx, int vehicle, Leg leg) noexcept nogil:
    return travel_cost(ctx, vehicle, leg) + ctx.model.weights.per_duration_s * leg.mean_s
