# Places for a customer, and the shortlist of the most promising.

from libc.math cimport INFINITY

from evrp.kernel._physics cimport lesser
from evrp.search._context cimport Context
from evrp.search.route._route cimport add_visit, begin_like, end_route, repeat_visit
from evrp.search.route._types cimport Route


cdef enum:
    MAX_OPTIONS = 12


cdef struct Option:
    # After visit `gap` of a route. Up to two stations, or a reload, come with the customer, each
    # after a position in the route that already has the customer.
    double estimate
    int slot
    int gap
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


cdef inline Route* realise(Context* ctx, int site, const Option* option) except NULL nogil:
    """The route that an option stands for, not yet priced."""
    cdef const Route* old = ctx.plan.routes[option.slot]
    cdef Route* route = begin_like(ctx, old, 3)
    cdef int position, k
    route.its.relaxation = ctx.relaxation         # a way home may break limits, but not for more
    for position in range(old.its.size):
        if position == option.gap + 1:
            add_visit(ctx, route, site)
        elif position > 0:
            repeat_visit(ctx, route, &old.visits[position - (position > option.gap)])
        for k in range(option.n_stops):
            if option.stop_gap[k] == position:
                add_visit(ctx, route, option.stop[k])
    return end_route(ctx, route)
