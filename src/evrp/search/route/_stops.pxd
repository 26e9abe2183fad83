from evrp.search._context cimport Context
from evrp.search.route._types cimport Route, Tier


cdef int drop_stations(Context* ctx, Route** route, Tier tier) except -1 nogil
cdef int drop_reloads(Context* ctx, Route** route, Tier tier) except -1 nogil
cdef int drop_idle_stations(Context* ctx, Route** route) except -1 nogil
cdef int tidy_stations(Context* ctx, Route** route) except -1 nogil
cdef int relieve_battery(Context* ctx, Route** route) except -1 nogil
