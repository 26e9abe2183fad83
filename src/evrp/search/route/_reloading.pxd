from evrp.search._context cimport Context
from evrp.search.route._gap cimport Gap, Screening


cdef void try_reloads(Context* ctx, Screening* found, const Gap* gap) noexcept nogil
