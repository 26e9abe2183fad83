"""Crossing two routes where they were cut. Insertion alone could not move that many customers."""

from libc.math cimport INFINITY

from evrp.search._legs cimport arc_of, rough_leg
from evrp.search._placement cimport place_stations
from evrp.search._plugs cimport clashes
from evrp.search._pricing cimport price
from evrp.search._random cimport chance
from evrp.search._route cimport (
    begin_route,
    end_route,
    may_serve,
    release,
    repeat_visit,
    retain,
    van_of,
)
from evrp.search._solution cimport put
from evrp.search._types cimport EPS, Route, Visit


cdef struct Piece:
    # Visits of a route, from `first` toward `end`, which is left out.
    const Visit* first
    const Visit* end
    int step


cdef int splice(Context* ctx, Break a, Break b) except -1 nogil:
    """Swap the tails of two routes, or join head to head and tail to tail, if both will do."""
    cdef const Route* one = ctx.work.routes[a.slot]
    cdef const Route* two = ctx.work.routes[b.slot]
    cdef const Visit* cut_one = &one.visits[a.gap]
    cdef const Visit* cut_two = &two.visits[b.gap]
    cdef Piece head_one = Piece(one.visits + 1, cut_one + 1, 1)
    cdef Piece head_two = Piece(two.visits + 1, cut_two + 1, 1)
    cdef Piece tail_one = Piece(cut_one + 1, one.visits + one.its.size - 1, 1)
    cdef Piece tail_two = Piece(cut_two + 1, two.visits + two.its.size - 1, 1)
    if ctx.data.reversible and chance(ctx, 0.5):
        head_two, tail_two, tail_one = backward(tail_one), backward(head_two), tail_two
    elif not (in_time(ctx, cut_one, cut_two + 1) and in_time(ctx, cut_two, cut_one + 1)):
        return 0
    cdef Route* first = joined(ctx, one, head_one, tail_two)
    cdef Route* second = joined(ctx, two, head_two, tail_one) if first != NULL else NULL
    if second == NULL or clashes(ctx, first, a.slot):
        release(ctx, first)
        release(ctx, second)
        return 0
    cdef Route* old = retain(ctx.work.routes[a.slot])
    put(ctx, a.slot, first)
    if clashes(ctx, second, b.slot):
        release(ctx, second)
        put(ctx, a.slot, old)
        put(ctx, b.slot, retain(ctx.work.routes[b.slot]))     # takes its customers back
    else:
        release(ctx, old)
        put(ctx, b.slot, second)
    return 0


cdef inline Piece backward(Piece piece) noexcept nogil:
    return Piece(piece.end - 1, piece.first - 1, -1)


cdef inline bint in_time(const Context* ctx, const Visit* last, const Visit* next) noexcept nogil:
    cdef double seconds = rough_leg(ctx, next, arc_of(ctx, last.location, next.location)).seconds
    return last.ahead.ready_s + seconds <= next.behind.latest_s + EPS


cdef Route* joined(Context* ctx, const Route* old, Piece head, Piece tail) except? NULL nogil:
    """The old route's vehicle on two pieces, with new stations if it needs them; or NULL."""
    cdef int stops = (head.end - head.first) * head.step + (tail.end - tail.first) * tail.step
    cdef Route* route = begin_route(ctx, old.its.vehicle, stops, old.its.departure_s)
    cdef Route* placed = NULL
    cdef bint allowed = follow(ctx, route, head) and follow(ctx, route, tail)
    if allowed and price(ctx, end_route(ctx, route)):
        return route
    if allowed and ctx.data.n_stations:
        if route.visits[1].load_kg <= van_of(ctx, route).payload_kg + EPS:
            placed = place_stations(ctx, route, INFINITY, False)
    release(ctx, route)
    return placed


cdef bint follow(const Context* ctx, Route* route, Piece piece) noexcept nogil:
    """Append a piece, unless it has a customer that the vehicle may not serve."""
    while piece.first != piece.end:
        if not may_serve(ctx, route.its.vehicle, piece.first.site):
            return False
        repeat_visit(ctx, route, piece.first)
        piece.first += piece.step
    return True
