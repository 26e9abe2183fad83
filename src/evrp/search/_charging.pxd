from libc.math cimport INFINITY

from evrp.kernel._layout cimport Vehicle
from evrp.search._labels cimport Label
from evrp.search._route cimport bill_per_pct, curve_at
from evrp.search._types cimport Context, Route


cdef double choose_charges(Context* ctx, Route* route, double padding) noexcept nogil
cdef void charge_just_enough(const Context* ctx, Route* route) noexcept nogil


cdef inline bint shift_is_timed(const Context* ctx, const Vehicle* van) noexcept nogil:
    """Whether the time from departure to return is limited or paid for."""
    return van.max_duration_s < INFINITY or ctx.model.weights.per_duration_s > 0


cdef inline void quote(
    const Context* ctx, const Vehicle* van, int site, Label* label
) noexcept nogil:
    """Give a label the curve and the costs of a station."""
    label.curve = curve_at(ctx, van, site)
    label.per_s = ctx.data.per_charging_s
    label.per_pct = bill_per_pct(ctx, van, site)
