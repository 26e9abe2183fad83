from libc.stdint cimport uint64_t

from evrp.search._context cimport Context, Nearby
from evrp.search.route._types cimport Visit


cdef struct Detour:
    double score
    double seconds            # with a typical charge
    double open_s             # how long the station is open, of the hours that the gap allows
    double there_m
    double onward_m
    int site


cdef void find_nearby(
    Context* ctx, int vehicle, const Visit* origin, const Visit* target, Nearby* found
) noexcept nogil


cdef inline const Nearby* nearby(
    Context* ctx, int vehicle, const Visit* origin, const Visit* target
) noexcept nogil:
    """The stations most worth a type of vehicle's detour in a gap. Valid until the next call."""
    cdef uint64_t sites = ctx.model.n_sites
    cdef uint64_t key = (vehicle * sites + origin.site) * sites + target.site + 1
    cdef Nearby* found = &ctx.nearby[key & ctx.nearby_mask]
    if found.key != key:
        found.key = key
        find_nearby(ctx, vehicle, origin, target, found)
    return found
