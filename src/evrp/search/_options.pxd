from evrp.search._types cimport Context


cdef enum:
    MAX_OPTIONS = 12


cdef struct Option:
    # A place for a customer: after visit `gap` of a route. Up to two stations come with it, each
    # after a position in the route that already has the customer.
    double estimate
    int slot
    int gap
    int n_stations
    int station[2]
    int station_gap[2]


cdef struct Shortlist:
    # The options with the lowest estimates, cheapest first.
    Option options[MAX_OPTIONS]
    double limit              # an estimate must be below this to get in
    int count
    int size


cdef void scan(Context* ctx, int site, int slot, Shortlist* sound, Shortlist* flat) noexcept nogil
cdef void scan_penalised(Context* ctx, int site, int slot, Shortlist* found) noexcept nogil
cdef void add_charging(Context* ctx, int site, Option option, Shortlist* found) noexcept nogil


cdef inline void clear(Shortlist* shortlist, int size, double limit) noexcept nogil:
    shortlist.count, shortlist.size, shortlist.limit = 0, size, limit
