from evrp.search._types cimport Context, Route


cdef void forecast(const Context* ctx, Route* route) noexcept nogil


cdef inline bint adds_charge(const Context* ctx) noexcept nogil:
    """Whether drivers are told an amount rather than a level. A full recharge is a level."""
    return ctx.model.charge_adds and not ctx.model.full_recharge
