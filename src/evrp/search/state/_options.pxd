# Places for a request, and the shortlist of the most promising.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport lesser
from evrp.search.state._context cimport Context
from evrp.search.state._random cimport below
from evrp.search.state._types cimport Route


cdef enum:
    MAX_OPTIONS = 12
    BLINK_EVERY = 100         # places, on average


cdef struct Option:
    # A request after visit `gap` of a route. Up to two stations, or a reload, come with it. Each
    # follows a position in the route, in which the whole request counts as one stop.
    double estimate           # of what it adds to the cost
    double departure_s        # a first guess for the changed route
    int slot
    int gap
    int window
    int n_stops
    int stop[2]
    int stop_gap[2]


cdef struct Shortlist:
    # The options with the lowest estimates, cheapest first.
    double limit              # an estimate must be below this to get in
    double spread             # and within this of the lowest
    int count
    int size
    Option options[MAX_OPTIONS]


cdef inline void point_at_gap(
    Option* option, const Route* route, int slot, int gap, int window
) noexcept nogil:
    option.slot, option.gap, option.window, option.n_stops = slot, gap, window, 0
    option.departure_s = route.departure_s


cdef inline void clear(Shortlist* shortlist, int size, double limit) noexcept nogil:
    shortlist.count, shortlist.size, shortlist.limit = 0, size, limit
    shortlist.spread = INFINITY


cdef inline void enlist(Shortlist* shortlist, const Option* option) noexcept nogil:
    if option.estimate >= shortlist.limit:
        return
    shortlist.count += shortlist.count < shortlist.size
    cdef int k = shortlist.count - 1
    while k > 0 and shortlist.options[k - 1].estimate > option.estimate:
        shortlist.options[k] = shortlist.options[k - 1]
        k -= 1
    shortlist.options[k] = option[0]
    if shortlist.count == shortlist.size:
        shortlist.limit = lesser(shortlist.limit, shortlist.options[shortlist.count - 1].estimate)
    shortlist.limit = lesser(shortlist.limit, option.estimate + shortlist.spread)


cdef inline bint blinks(Context* ctx) noexcept nogil:
    """Overlook a place now and then, which varies the search."""
    ctx.until_blink -= 1
    if ctx.until_blink > 0:
        return False
    ctx.until_blink = 1 + below(ctx, 2 * BLINK_EVERY)
    return True
