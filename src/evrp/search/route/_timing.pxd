from evrp.search._context cimport Context
from evrp.search.route._types cimport Route


cdef enum:
    NO_SLOT = -1              # in place of a slot: leave the plugs for later


cdef int try_change(
    Context* ctx, Route** best, int slot, Route* changed, double gain
) except -1 nogil
cdef int try_departure(Context* ctx, Route** best, int slot, double departure_s) except -1 nogil
cdef int tune_departure(Context* ctx, Route** best, int slot) except -1 nogil
cdef int tune_times(Context* ctx, Route** best, int slot) except -1 nogil
