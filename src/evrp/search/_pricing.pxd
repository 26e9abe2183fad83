from evrp.kernel._layout cimport Vehicle
from evrp.search._bounds cimport Battery
from evrp.search._route cimport release
from evrp.search._types cimport Context, Route


cdef bint lay_out(const Context* ctx, Route* route) noexcept nogil
cdef bint price(Context* ctx, Route* route) noexcept nogil
cdef bint price_hastily(Context* ctx, Route* route, const Route* parent) noexcept nogil
cdef bint survey(const Context* ctx, Route* route) noexcept nogil


cdef inline Route* priced(Context* ctx, Route* route) noexcept nogil:
    """Return the route if it can be driven, or else release it and return NULL."""
    if price(ctx, route):
        return route
    release(ctx, route)
    return NULL


cdef inline Route* repriced(Context* ctx, Route* route, const Route* parent) noexcept nogil:
    """Like `priced`, for a small change to `parent`."""
    if not ctx.hasty or parent.its.penalty > 0 or parent.its.vehicle != route.its.vehicle:
        return priced(ctx, route)
    if price_hastily(ctx, route, parent):
        return route
    release(ctx, route)
    return NULL


cdef inline Battery battery_of(const Context* ctx, int vehicle) noexcept nogil:
    cdef const Vehicle* van = &ctx.model.vehicles[vehicle]
    cdef double pace = ctx.data.rates[vehicle].fastest_pace, room = van.max_soc - van.min_soc
    return Battery(pace, 1 / pace, room, room if ctx.model.full_recharge else 0)
