from evrp.search._context cimport Context
from evrp.search.route._gap cimport Screening


cdef void begin_screening(const Context* ctx, int site, Screening* found) noexcept nogil
cdef void screen(Context* ctx, Screening* found, const int* slots, int count) noexcept nogil
