from evrp.search._context cimport Context
from evrp.search.route._types cimport Tier


cdef int hand_over(Context* ctx, int slot, int vehicle, Tier tier) except -1 nogil
cdef int swap_vehicles(Context* ctx, int one, int other, Tier tier) except -1 nogil
cdef int choose_vehicle(Context* ctx, int slot, Tier tier) except -1 nogil
