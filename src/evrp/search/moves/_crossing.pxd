# Crossing two routes where they were cut. Insertion alone could not move that many customers.

from libc.math cimport INFINITY

from evrp.search.moves._plan cimport put
from evrp.search.route._editing cimport begin_like, end_route, repeat_visit
from evrp.search.route._plugs cimport clashes
from evrp.search.route._screening cimport may_follow
from evrp.search.route._stations cimport priced_or_placed
from evrp.search.state._context cimport Context
from evrp.search.state._memory cimport release, retain
from evrp.search.state._random cimport chance
from evrp.search.state._types cimport Route, Tier, Visit


cdef struct Cut:
    # Where a route was cut: after visit `gap`.
    int slot
    int gap


cdef struct Piece:
    # Visits of a route, from `first` toward `end`, which is left out.
    const Visit* first
    const Visit* end
    int step


cdef inline void cross(Context* ctx, Cut a, Cut b, Tier tier) noexcept nogil:
    """Swap the tails of two routes, or join head to head and tail to tail, if both will do."""
    cdef const Route* one = ctx.plan.routes[a.slot]
    cdef const Route* two = ctx.plan.routes[b.slot]
    cdef const Visit* cut_one = &one.visits[a.gap]
    cdef const Visit* cut_two = &two.visits[b.gap]
    cdef Piece head_one = Piece(one.visits + 1, cut_one + 1, 1)
    cdef Piece head_two = Piece(two.visits + 1, cut_two + 1, 1)
    cdef Piece tail_one = Piece(cut_one + 1, one.visits + one.size - 1, 1)
    cdef Piece tail_two = Piece(cut_two + 1, two.visits + two.size - 1, 1)
    if ctx.data.reversible and chance(ctx, 0.5):
        head_two, tail_two, tail_one = backward(tail_one), backward(head_two), tail_two
    elif not (may_follow(ctx, cut_one, cut_two + 1) and may_follow(ctx, cut_two, cut_one + 1)):
        return
    cdef Route* first = spliced(ctx, one, head_one, tail_two, tier)
    cdef Route* second = spliced(ctx, two, head_two, tail_one, tier) if first != NULL else NULL
    put_both(ctx, a.slot, first, b.slot, second)


cdef inline void put_both(
    Context* ctx, int one, Route* first, int other, Route* second
) noexcept nogil:
    """Take over two routes, and put them in two slots if neither is NULL or lacks a plug."""
    if first == NULL or second == NULL or clashes(ctx, first, one):
        release(ctx, first)
        release(ctx, second)
        return
    cdef Route* old = retain(ctx.plan.routes[one])
    put(ctx, one, first)
    if clashes(ctx, second, other):
        release(ctx, second)
        put(ctx, one, old)
        put(ctx, other, retain(ctx.plan.routes[other]))     # takes its customers back
    else:
        release(ctx, old)
        put(ctx, other, second)


cdef inline Piece backward(Piece piece) noexcept nogil:
    return Piece(piece.end - 1, piece.first - 1, -1)


cdef inline Route* spliced(
    Context* ctx, const Route* old, Piece head, Piece tail, Tier tier
) noexcept nogil:
    """The old route's vehicle on two pieces, with new stations if it needs them; or NULL."""
    cdef int stops = (head.end - head.first) * head.step + (tail.end - tail.first) * tail.step
    cdef Route* route = begin_like(ctx, old, stops - (old.size - 2))
    follow(ctx, route, head)
    follow(ctx, route, tail)
    route.reconsider = True
    return priced_or_placed(ctx, end_route(ctx, route), tier, INFINITY)


cdef inline void follow(const Context* ctx, Route* route, Piece piece) noexcept nogil:
    while piece.first != piece.end:
        repeat_visit(ctx, route, piece.first)
        piece.first += piece.step
