from evrp.search._context cimport Context
from evrp.search.route._types cimport Route


cdef void forecast(Context* ctx, Route* route) noexcept nogil
