from evrp.search._context cimport Context
from evrp.search.route._route cimport release
from evrp.search.route._types cimport Route, Tier


cdef bint lay_out(Context* ctx, Route* route) noexcept nogil
cdef bint price(Context* ctx, Route* route) noexcept nogil
cdef bint price_change(Context* ctx, Route* route, const Route* parent, Tier tier) noexcept nogil
cdef int insert_bounded(Context* ctx, Route* route, int gap, int site) except -1 nogil
cdef bint summarise(const Context* ctx, Route* route) noexcept nogil


cdef inline Route* priced(Context* ctx, Route* route) noexcept nogil:
    """Return the route if it can be driven, or else release it and return NULL."""
    if price(ctx, route):
        return route
    release(ctx, route)
    return NULL


cdef inline Route* repriced(
    Context* ctx, Route* route, const Route* parent, Tier tier
) noexcept nogil:
    """Like `priced`, for a small change to `parent`, which may be priced at a lower tier."""
    if price_change(ctx, route, parent, tier):
        return route
    release(ctx, route)
    return NULL
