from evrp.search._context cimport Context
from evrp.search.route._types cimport Route


cdef int buy_safety(Context* ctx, Route** best, int slot) except -1 nogil
