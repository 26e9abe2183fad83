"""Between compiled routes and the tours that Python holds."""

from libc.string cimport memcpy

from evrp.kernel._sample cimport NO_CHARGE, FlatStop
from evrp.search.route._forecast cimport forecast
from evrp.search.route._load cimport lay_loads
from evrp.search.route._risk cimport instruction_for
from evrp.search.route._route cimport add_visit, begin_route, end_route
from evrp.search.route._types cimport FINISHED, PRICED, Summary, Visit

from evrp.search.tours import Tour


cdef Route* from_tour(Context* ctx, tour) except NULL:
    """Rebuild a tour's route: exactly if it carries its state, else as a sketch."""
    cdef Route* route = begin_route(ctx, tour.vehicle, len(tour.sites), tour.departure_s)
    for site in tour.sites:
        add_visit(ctx, route, site)
    end_route(ctx, route)
    cdef bytes state = tour.state
    if state:
        if <size_t>len(state) != sizeof(Summary) + route.its.size * sizeof(Visit):
            raise ValueError("a tour comes from another build of the search")
        memcpy(&route.its, <char*>state, sizeof(Summary))
        memcpy(route.visits, <char*>state + sizeof(Summary), route.its.size * sizeof(Visit))
        if route.its.penalty == 0 or route.its.relaxation < ctx.relaxation:
            route.its.relaxation = ctx.relaxation
        if route.its.tier == FINISHED and tour.instructions is None:
            route.its.tier = PRICED
        lay_loads(ctx, route)
        if ctx.risk_price > 0 and route.its.penalty == 0:     # it was priced at another
            forecast(ctx, route)
            route.its.summarised = False
    return route


cdef object to_tour(const Context* ctx, const Route* route):
    cdef const Summary* its = &route.its
    cdef int k
    sites = tuple([route.visits[k].site for k in range(1, its.size - 1)])
    state = (<char*>its)[:sizeof(Summary)] + (<char*>route.visits)[:its.size * sizeof(Visit)]
    told = None
    if its.tier == FINISHED:
        told = tuple([
            plain(instruction_for(ctx, route, &route.visits[k])) for k in range(1, its.size - 1)
        ])
    return Tour(its.vehicle, sites, its.departure_s, its.cost + its.bias, its.penalty, told, state)


cdef tuple plain(FlatStop stop):
    return (
        stop.amount_pct if stop.instruction != NO_CHARGE else None,
        stop.leave_after_s if stop.leave_after_s > 0 else None,
        stop.break_s or None,
        stop.window,
    )


cdef tuple export(const Context* ctx, const Snapshot* snapshot):
    """Return a plan's tours, and the task's customers who are on none of them."""
    cdef int slot, k
    tours = [
        to_tour(ctx, snapshot.routes[slot])
        for slot in range(ctx.plan.first_open, snapshot.n_slots)
        if snapshot.routes[slot] != NULL
    ]
    served = set().union(*[tour.sites for tour in tours])
    return tours, [ctx.members[k] for k in range(ctx.n_members) if ctx.members[k] not in served]
