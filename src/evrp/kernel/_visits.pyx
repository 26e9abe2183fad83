"""Works out what is certain about each route and visit. `evaluation.visits` explains the fields."""

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t

from evrp.kernel._layout cimport (
    CUSTOMER, FIRST_TRIP, LATER_TRIP, NOT_ALLOWED, Model, Vehicle, doubles_in, structs_in
)
from evrp.kernel._physics cimport arc_between, greater, is_forbidden, lesser
from evrp.kernel._plans cimport PackedPlans
from evrp.kernel._routes cimport (
    Terms, departure_of, stays_home, stop_of, terms_of, tolerance, trip_from
)
from evrp.kernel._sample cimport FlatRoute, FlatStop


cdef enum:                    # the bits of Visit.limits, in the order of a ledger's columns
    ON_TIME = 1
    ARRIVAL_SOC = 2
    LEAVING_SOC = 4
    BREAK = 8
    PLUG = 32

cdef enum:                    # the bits of Visit.faults
    NO_ROAD = 1
    BARRED = 2
    WRONG_TRIP = 4
    SHORT_BREAK = 8


cdef struct RouteFacts:
    double departure_s
    double too_early_s
    double distance_m
    double overload
    int plan
    int vehicle
    int first
    int last
    int driven
    int trips
    int customers
    int faults


cdef struct Visit:
    double distance_m
    double closes_s
    double break_s
    int route
    int origin
    int site
    int window
    int charger
    int limits
    int faults


def survey(PackedPlans plans not None, routes, visits, loads):
    """Fill in zeroed arrays with a row for each route, for each visit, and each visit's loads."""
    cdef const Model* model = plans.model
    cdef Py_ssize_t plan, r, first, n_visits = plans.n_stops + plans.n_routes
    if (routes.nbytes, visits.nbytes, loads.nbytes) != (
        plans.n_routes * sizeof(RouteFacts),
        n_visits * sizeof(Visit),
        n_visits * model.n_dimensions * sizeof(double),
    ):
        raise TypeError("the arrays do not match the plans and the compiled structs")
    cdef RouteFacts* facts = <RouteFacts*>structs_in(routes, sizeof(RouteFacts))
    cdef Visit* rows = <Visit*>structs_in(visits, sizeof(Visit))
    cdef double* on_board = doubles_in(loads)
    for plan in range(plans.n_plans):
        for r in range(plans.first_route[plan], plans.first_route[plan + 1]):
            first = plans.first_stop[r] + r
            facts[r].plan, facts[r].first = <int>plan, <int>first
            survey_route(model, &plans.routes[r], <int>r, &facts[r], rows + first)
            if facts[r].driven:
                facts[r].overload = find_loads(
                    model, &plans.routes[r], on_board + first * model.n_dimensions
                )


cdef void survey_route(
    const Model* model, const FlatRoute* route, int number, RouteFacts* facts, Visit* visits
) noexcept nogil:
    cdef const Vehicle* van = &model.vehicles[route.vehicle]
    cdef int k, breaks = 0, origin = van.start
    cdef FlatStop stop
    cdef Terms terms
    facts.vehicle, facts.last, facts.trips = route.vehicle, facts.first + route.n_stops, 1
    facts.departure_s, facts.driven = departure_of(van, route), not stays_home(model, route)
    if not facts.driven:
        visits[0] = Visit(0.0, INFINITY, 0.0, number, origin, van.end, 0, -1, 0, 0)
        return
    facts.too_early_s = earliest_departure_s(model, route) - facts.departure_s
    for k in range(route.n_stops + 1):
        stop = stop_of(van, route, k)
        terms = terms_of(model, van, &stop, k == route.n_stops, facts.departure_s)
        visits[k] = Visit(
            model.distance_m[arc_between(model, origin, stop.site)],
            lesser(terms.closes_s, terms.charger_closes_s),
            stop.break_s, number, origin, stop.site, stop.window, terms.charger, 0, 0,
        )
        facts.distance_m += visits[k].distance_m
        visits[k].limits = limits_at(model, van, &visits[k], facts.distance_m > 0)
        visits[k].limits |= BREAK * binds_break(van, &stop, terms.is_end, breaks)
        visits[k].faults = faults_at(model, route.vehicle, &visits[k], terms.is_end, facts.trips)
        facts.faults += visits[k].faults != 0
        facts.customers += model.sites[stop.site].kind == CUSTOMER
        facts.trips += terms.reloads
        breaks += stop.break_s > 0 and van.break_s > 0
        origin = stop.site


cdef double earliest_departure_s(const Model* model, const FlatRoute* route) noexcept nogil:
    """The first trip waits for its orders' release, unless they are on board already."""
    cdef const uint8_t* allowed = model.allowed + <Py_ssize_t>route.vehicle * model.n_sites
    cdef double earliest_s = model.vehicles[route.vehicle].earliest_s
    cdef int k
    for k in range(trip_from(model, route, 0).end):
        if allowed[route.stops[k].site] != FIRST_TRIP:
            earliest_s = greater(earliest_s, model.sites[route.stops[k].site].release_s)
    return earliest_s


cdef int limits_at(
    const Model* model, const Vehicle* van, const Visit* visit, bint has_moved
) noexcept nogil:
    cdef bint charges = visit.charger >= 0
    cdef int limits = ON_TIME * (visit.closes_s < INFINITY)
    if van.pct_per_kwh > 0:
        limits |= ARRIVAL_SOC * (has_moved or not charges) | LEAVING_SOC * charges
    if visit.site == model.open_end and has_moved:
        limits &= ~ARRIVAL_SOC  # it would repeat the limit at the last stop
    return limits | PLUG * (charges and model.sites[visit.charger].plugs > 0)


cdef bint binds_break(
    const Vehicle* van, const FlatStop* stop, bint is_end, int breaks
) noexcept nogil:
    if not is_end and not (stop.break_s > 0 and van.break_s > 0):
        return False
    cdef double latest_s = van.break_due_s if is_end else van.break_latest_s
    return van.max_driving_s < INFINITY or (breaks == 0 and latest_s < INFINITY)


cdef int faults_at(
    const Model* model, Py_ssize_t vehicle, const Visit* visit, bint is_end, int trip
) noexcept nogil:
    cdef int faults = NO_ROAD * is_forbidden(model, arc_between(model, visit.origin, visit.site))
    cdef int allowed = model.allowed[vehicle * model.n_sites + visit.site]
    if is_end:
        return faults
    return (
        faults
        | BARRED * (allowed == NOT_ALLOWED)
        | WRONG_TRIP * (allowed == (LATER_TRIP if trip == 1 else FIRST_TRIP))
        | SHORT_BREAK * (0 < visit.break_s < model.vehicles[vehicle].break_s - tolerance())
    )


cdef double find_loads(const Model* model, const FlatRoute* route, double* loads) noexcept nogil:
    """Fill in the loads on each leg. Return the sum of each dimension's squared overload."""
    cdef Py_ssize_t d, n = model.n_dimensions
    cdef double load, peak, excess, overload = 0.0
    cdef int k, first, end
    for d in range(n):
        first, peak = 0, 0.0
        while first <= route.n_stops:
            end, load = trip_from(model, route, first).end, 0.0
            for k in range(end - 1, first - 1, -1):
                load += model.deliveries[route.stops[k].site * n + d]
                loads[k * n + d] = load
            load = model.extra_loads[route.vehicle * n + d] if first == 0 else 0.0
            for k in range(first, end + 1):
                loads[k * n + d] += load
                peak = greater(peak, loads[k * n + d])
                if k < end:
                    load += model.pickups[route.stops[k].site * n + d]
            first = end + 1
        excess = peak - model.capacities[route.vehicle * n + d]
        overload += excess * excess if excess > tolerance() else 0.0
    return overload
