from evrp.search._context cimport Context
from evrp.search.route._charge cimport Battery
from evrp.search.route._options cimport Shortlist
from evrp.search.route._types cimport Visit


cdef struct Screening:
    # One customer's search for a place.
    Visit visit
    Battery battery           # of the vehicle that `visit` is set for
    double demand_kg
    double release_s
    const double* units_in    # the customer's rows of the matrices
    const double* units_out
    const double* metres_in
    const double* metres_out
    Shortlist sound           # gaps that suit
    Shortlist flat            # gaps that lack only charge


cdef void begin_screening(const Context* ctx, int site, Screening* found) noexcept nogil
cdef void screen(Context* ctx, Screening* found, const int* slots, int count) noexcept nogil
cdef void screen_loosely(Context* ctx, int site, int slot, Shortlist* found) noexcept nogil
