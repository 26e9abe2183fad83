# Load: deliveries come from the depot, pickups go to it, and both must fit after every stop.
#
# For each visit and dimension a route keeps two segments: its head, from the start of the trip to
# the visit, and its tail, from the visit to the end of the trip. One trip that only delivers by
# weight needs just its total.

from evrp.kernel._layout cimport DEPOT
from evrp.kernel._physics cimport greater
from evrp.search.state._context cimport Context, van_of
from evrp.search.state._types cimport EPS, LoadSegment, Request, Route, Visit


cdef inline LoadSegment join_loads(LoadSegment a, LoadSegment b) noexcept nogil:
    cdef double peak = greater(a.peak + b.delivered, b.peak + a.collected)
    return LoadSegment(a.delivered + b.delivered, a.collected + b.collected, peak)


cdef inline LoadSegment load_at(const Context* ctx, int site, int dimension) noexcept nogil:
    cdef Py_ssize_t cell = <Py_ssize_t>site * ctx.model.n_dimensions + dimension
    cdef double delivered = ctx.model.deliveries[cell], collected = ctx.model.pickups[cell]
    return LoadSegment(delivered, collected, greater(delivered, collected))


cdef inline LoadSegment first_load(const Context* ctx, int vehicle, int dimension) noexcept nogil:
    """What a vehicle under way carries for nobody."""
    cdef double extra = ctx.model.extra_loads[vehicle * ctx.model.n_dimensions + dimension]
    return LoadSegment(0, extra, extra)


cdef inline bint fits(
    const Context* ctx, int vehicle, int dimension, LoadSegment trip
) noexcept nogil:
    return trip.peak <= ctx.model.capacities[vehicle * ctx.model.n_dimensions + dimension] + EPS


cdef inline LoadSegment* head_of(const Context* ctx, const Route* route, int k) noexcept nogil:
    return route.loads + 2 * k * ctx.model.n_dimensions


cdef inline LoadSegment* tail_of(const Context* ctx, const Route* route, int k) noexcept nogil:
    return head_of(ctx, route, k) + ctx.model.n_dimensions


cdef inline void sum_loads(const Context* ctx, Request request, LoadSegment* loads) noexcept nogil:
    """Fill in a request's segment for each dimension."""
    cdef int d, k
    for d in range(ctx.model.n_dimensions):
        loads[d] = load_at(ctx, request.sites[0], d)
        for k in range(1, request.count):
            loads[d] = join_loads(loads[d], load_at(ctx, request.sites[k], d))


cdef inline double heaviest_load_kg(const Context* ctx, const Route* route) noexcept nogil:
    cdef double most_kg = 0
    cdef int k
    if ctx.data.single_load:
        return route.total_kg
    for k in range(1, route.size):
        most_kg = greater(most_kg, route.visits[k].load_kg)
    return most_kg


cdef inline bint may_carry(const Context* ctx, int vehicle, double load_kg) noexcept nogil:
    return load_kg <= ctx.model.vehicles[vehicle].payload_kg + EPS


cdef inline bint may_have_room(const Route* route, double demand_kg) noexcept nogil:
    """Whether a delivery might fit somewhere. With a single load, it then fits anywhere."""
    return demand_kg <= route.room_kg + EPS


cdef inline bint is_too_heavy(
    const Context* ctx, const Visit* after, const LoadSegment* loads
) noexcept nogil:
    """A quick test of the gap before a visit, which most loads that do not fit there fail."""
    return not ctx.data.single_load and loads[0].delivered > after.room_kg + EPS


cdef inline bint gap_has_room(
    const Context* ctx, const Route* route, int gap, const LoadSegment* loads, bint with_head,
    bint with_tail
) noexcept nogil:
    """Whether some loads fit on a trip with the visits before a gap, those after it, or both."""
    cdef LoadSegment trip
    cdef int d
    for d in range(0 if ctx.data.single_load else ctx.model.n_dimensions):
        trip = loads[d]
        if with_head:
            trip = join_loads(head_of(ctx, route, gap)[d], trip)
        if with_tail:
            trip = join_loads(trip, tail_of(ctx, route, gap + 1)[d])
        if not fits(ctx, route.vehicle, d, trip):
            return False
    return True


cdef inline bint fits_without_reload(const Context* ctx, const Route* route, int k) noexcept nogil:
    cdef LoadSegment trip
    cdef int d
    for d in range(ctx.model.n_dimensions):
        trip = join_loads(head_of(ctx, route, k - 1)[d], tail_of(ctx, route, k + 1)[d])
        if not fits(ctx, route.vehicle, d, trip):
            return False
    return True


cdef inline bint lay_loads(const Context* ctx, Route* route) noexcept nogil:
    """Set the mass on each leg and the segments, and say whether the load is allowed."""
    cdef bint allowed = True
    cdef double load_kg = van_of(ctx, route).extra_load_kg
    cdef int k, d
    if ctx.data.single_load:
        for k in range(route.size - 1, 0, -1):
            load_kg += ctx.model.sites[route.visits[k].site].demand_kg
            route.visits[k].load_kg = load_kg
        route.total_kg, route.room_kg = load_kg, van_of(ctx, route).payload_kg - load_kg
        return route.room_kg >= -EPS
    for d in range(ctx.model.n_dimensions):
        allowed &= lay_dimension(ctx, route, d)
    for k in range(1, route.size):
        load_kg = head_of(ctx, route, k - 1).collected + tail_of(ctx, route, k).delivered
        route.visits[k].load_kg = load_kg
        load_kg = head_of(ctx, route, k - 1).peak + tail_of(ctx, route, k).delivered
        route.visits[k].room_kg = van_of(ctx, route).payload_kg - load_kg
    route.room_kg = van_of(ctx, route).payload_kg
    if van_of(ctx, route).max_trips == 1:
        route.room_kg -= route.visits[1].load_kg
    return allowed


cdef inline bint lay_dimension(const Context* ctx, Route* route, int d) noexcept nogil:
    cdef LoadSegment nothing = LoadSegment(0, 0, 0), trip = first_load(ctx, route.vehicle, d)
    cdef bint allowed = True
    cdef int k
    head_of(ctx, route, 0)[d] = trip
    for k in range(1, route.size):
        if route.visits[k].kind == DEPOT:
            allowed &= fits(ctx, route.vehicle, d, trip)
            trip = nothing
        else:
            trip = join_loads(trip, load_at(ctx, route.visits[k].site, d))
        head_of(ctx, route, k)[d] = trip
    for k in range(route.size - 1, 0, -1):
        if route.visits[k].kind == DEPOT:
            trip = nothing
        else:
            trip = join_loads(load_at(ctx, route.visits[k].site, d), trip)
        tail_of(ctx, route, k)[d] = trip
    return allowed


cdef inline void add_load(const Context* ctx, Route* route, int site) noexcept nogil:
    """Account for a customer who was inserted in place, where mass does not affect energy."""
    if ctx.data.single_load:
        route.room_kg -= ctx.model.sites[site].demand_kg
        route.total_kg += ctx.model.sites[site].demand_kg
    else:
        lay_loads(ctx, route)
