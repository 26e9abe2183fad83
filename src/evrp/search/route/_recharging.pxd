from evrp.search._context cimport Context
from evrp.search.route._options cimport Option, Shortlist


cdef void add_charging(Context* ctx, int site, Option option, Shortlist* found) noexcept nogil
