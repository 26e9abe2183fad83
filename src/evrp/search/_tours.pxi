# Between compiled routes and the tours that Python holds.

from libc.string cimport memcpy

from evrp.kernel._sample cimport NO_CHARGE, FlatStop
from evrp.search.route._editing cimport add_visit, begin_route, end_route
from evrp.search.route._forecast cimport forecast
from evrp.search.route._sampling cimport instruction_for
from evrp.search.rules._load cimport lay_loads
from evrp.search.state._context cimport Context
from evrp.search.state._memory cimport header_size
from evrp.search.state._types cimport FINISHED, PRICED, Route, Visit

from array import array

from evrp.search.tours import Tour


cdef struct Handover:
    # A tour, as compiled code can read it without the GIL.
    const int* sites
    const char* state         # NULL for a sketch
    double departure_s
    int n_sites
    int vehicle
    bint is_finished


cdef class Handovers:
    """Some tours as `Handover` structs, which are valid for as long as this lives."""

    cdef Handover* tours
    cdef list kept_alive

    def __cinit__(self, tours):
        cdef Route blank
        cdef Handover* given
        cdef bytes sites, state
        memory = bytearray(len(tours) * sizeof(Handover))
        self.tours, self.kept_alive = <Handover*><char*>memory, [memory]
        for k, tour in enumerate(tours):
            given, sites, state = &self.tours[<int>k], array("i", tour.sites).tobytes(), tour.state
            self.kept_alive += sites, state
            given.sites, given.n_sites = <const int*><const char*>sites, len(tour.sites)
            given.vehicle, given.departure_s = tour.vehicle, tour.departure_s
            given.is_finished = tour.instructions is not None
            if state:
                if <size_t>len(state) != header_size(&blank) + (given.n_sites + 2) * sizeof(Visit):
                    raise ValueError("a tour comes from another build of the search")
                given.state = state


cdef Route* from_tour(Context* ctx, const Handover* tour) noexcept nogil:
    """Rebuild a tour's route: exactly if it carries its state, else as a sketch."""
    cdef Route* route = begin_route(ctx, tour.vehicle, tour.n_sites, tour.departure_s)
    cdef int k
    if tour.state == NULL:
        for k in range(tour.n_sites):
            add_visit(ctx, route, tour.sites[k])
        return end_route(ctx, route)
    memcpy(route, tour.state, header_size(route))
    memcpy(route.visits, tour.state + header_size(route), route.size * sizeof(Visit))
    if route.penalty == 0 or route.relaxation < ctx.relaxation:
        route.relaxation = ctx.relaxation
    if route.tier == FINISHED and not tour.is_finished:
        route.tier = PRICED
    lay_loads(ctx, route)
    if ctx.risk_price > 0 and route.penalty == 0:     # it was priced at another price of risk
        route.ample_charge = False
        forecast(ctx, route)
    return route


cdef object to_tour(const Context* ctx, const Route* route):
    cdef int k, end = route.size - 1
    sites = tuple([route.visits[k].site for k in range(1, end)])
    state = (<char*>route)[:header_size(route)] + (<char*>route.visits)[:route.size * sizeof(Visit)]
    told = None
    if route.tier == FINISHED:
        told = tuple([plain(instruction_for(ctx, route, &route.visits[k])) for k in range(1, end)])
    cost = route.cost + route.bias
    return Tour(route.vehicle, sites, route.departure_s, cost, route.penalty, told, state)


cdef tuple plain(FlatStop stop):
    return (
        stop.amount_pct if stop.instruction != NO_CHARGE else None,
        stop.leave_after_s if stop.leave_after_s > 0 else None,
        stop.break_s or None,
        stop.window,
    )


cdef tuple export(const Context* ctx, Route** routes, int n_slots):
    """Return a plan's tours, and the task's customers who are on none of them."""
    cdef int slot, k
    tours = [
        to_tour(ctx, routes[slot])
        for slot in range(ctx.plan.first_open, n_slots)
        if routes[slot] != NULL
    ]
    served = set().union(*[tour.sites for tour in tours])
    return tours, [ctx.members[k] for k in range(ctx.n_members) if ctx.members[k] not in served]
