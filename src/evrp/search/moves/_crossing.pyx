"""Crossing two routes where they were cut. Insertion alone could not move that many customers."""

from libc.math cimport INFINITY

from evrp.kernel._layout cimport STATION
from evrp.search._random cimport chance
from evrp.search.moves._plan cimport put
from evrp.search.route._charge cimport is_electric
from evrp.search.route._legs cimport rough_leg
from evrp.search.route._placement cimport repriced_or_placed
from evrp.search.route._plugs cimport clashes
from evrp.search.route._route cimport begin_like, end_route, release, repeat_visit, retain, varies
from evrp.search.route._time cimport times_join
from evrp.search.route._types cimport PRICED, Visit


cdef struct Piece:
    # Visits of a route, from `first` toward `end`, which is left out.
    const Visit* first
    const Visit* end
    int step


cdef int cross(Context* ctx, Cut a, Cut b, Tier tier) except -1 nogil:
    """Swap the tails of two routes, or join head to head and tail to tail, if both will do."""
    cdef const Route* one = ctx.plan.routes[a.slot]
    cdef const Route* two = ctx.plan.routes[b.slot]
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
    tier = PRICED if varies(ctx) else tier        # neither forecast fits the other's customers
    cdef Route* first = joined(ctx, one, head_one, tail_two, tier)
    cdef Route* second = joined(ctx, two, head_two, tail_one, tier) if first != NULL else NULL
    return put_both(ctx, a.slot, first, b.slot, second)


cdef int put_both(Context* ctx, int one, Route* first, int other, Route* second) except -1 nogil:
    """Take over two routes, and put them in two slots if neither is NULL or lacks a plug."""
    if first == NULL or second == NULL or clashes(ctx, first, one):
        release(ctx, first)
        release(ctx, second)
        return 0
    cdef Route* old = retain(ctx.plan.routes[one])
    put(ctx, one, first)
    if clashes(ctx, second, other):
        release(ctx, second)
        put(ctx, one, old)
        put(ctx, other, retain(ctx.plan.routes[other]))     # takes its customers back
    else:
        release(ctx, old)
        put(ctx, other, second)
    return 0


cdef inline Piece backward(Piece piece) noexcept nogil:
    return Piece(piece.end - 1, piece.first - 1, -1)


cdef inline bint in_time(const Context* ctx, const Visit* last, const Visit* next) noexcept nogil:
    cdef double seconds = rough_leg(ctx, next, last.location, next.location).seconds
    return not ctx.data.timed or times_join(last.time_ahead, seconds, next.time_behind)


cdef Route* joined(
    Context* ctx, const Route* old, Piece head, Piece tail, Tier tier
) except? NULL nogil:
    """The old route's vehicle on two pieces, with new stations if it needs them; or NULL."""
    cdef int stops = (head.end - head.first) * head.step + (tail.end - tail.first) * tail.step
    cdef Route* route = begin_like(ctx, old, stops - (old.its.size - 2))
    follow(ctx, route, head)
    follow(ctx, route, tail)
    return repriced_or_placed(ctx, end_route(ctx, route), old, tier, INFINITY)


cdef inline void follow(const Context* ctx, Route* route, Piece piece) noexcept nogil:
    while piece.first != piece.end:
        if piece.first.kind != STATION or is_electric(ctx, route):
            repeat_visit(ctx, route, piece.first)
        piece.first += piece.step
