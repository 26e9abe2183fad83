"""The kernel: runs routes and whole plans over traffic scenarios, without the GIL.

`_speeds.pxd` finds speeds, `_lanes.pxd` moves a vehicle, `_plugs.pxd` shares out plugs and
`_books.pxd` keeps the accounts of a plan. Callers pass only `FlatPlans` that have been checked.
"""

import numpy as np

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport uint8_t

from evrp.kernel._ledger cimport Books, Counts, Totals, book_plan
from evrp.kernel._cpu cimport has_avx2
from evrp.kernel._lanes cimport (
    Lanes, Sums, count_unfailed, depart, price, stay_until, stays_home, sums_about, visit
)
from evrp.kernel._layout cimport Model, Packed, address
from evrp.kernel._physics cimport Effort, arc_between, effort_on, factor_of, greater, leg_kwh
from evrp.kernel._plugs cimport Stay
from evrp.kernel._speeds cimport BLOCK, Scenarios, find_speeds
from evrp.kernel._sample cimport (
    CHARGE_ADD, CHARGE_TO, Draws, FlatRoute, FlatStop, Held, RouteRunner, Sample, Tally
)


def cpu_has_avx2():
    """Return whether this machine can run the AVX2 build."""
    return has_avx2()


def route_runner():
    """Return a capsule with the `RouteRunner` that compiled search code calls."""
    cdef RouteRunner runner = run_route
    return PyCapsule_New(<void*>runner, b"evrp.RouteRunner", NULL)


cdef void run_route(
    const Model* model, const Draws* draws, const FlatRoute* trip, int first, int last, Tally* tally
) noexcept nogil:
    cdef Lanes lanes
    cdef double[BLOCK] cost
    cdef Sums sums
    cdef int k
    last = max(min(last, draws.count), first)
    if stays_home(model, trip):
        tally.stops[0].window += last - first
        tally.stops[0].arrival_soc += last - first
        tally.stops[0].leaving_soc += last - first
        tally.all_held += last - first
        return
    while first < last:
        lanes.block = Scenarios(model, draws, first, min(last - first, <int>BLOCK))
        depart(&lanes, trip)
        for k in range(trip.n_stops + 1):
            visit(&lanes, trip, k, &tally.stops[k])
        price(&lanes, cost)
        sums = sums_about(cost, lanes.block.count, 0.0)
        tally.cost += sums.plain
        tally.cost_squared += sums.squared
        tally.all_held += count_unfailed(lanes.failed, lanes.block.count)
        first += BLOCK


cdef object room(Py_ssize_t count, size_t size):
    """Return zeroed memory for `count` structs, which lives as long as the array."""
    return np.zeros((count * size) // 8 + 1, np.uint64)


cdef class Plans:
    """The arrays of a `FlatPlans` as structs."""

    cdef const Py_ssize_t[::1] first_route
    cdef const Py_ssize_t[::1] first_stop
    cdef object memory
    cdef FlatStop* orders
    cdef FlatRoute* trips

    def __cinit__(self, trips):
        cdef const Py_ssize_t[::1] site = trips.site, vehicle = trips.vehicle
        cdef const double[::1] amount_pct = trips.amount_pct, leave_after_s = trips.leave_after_s
        cdef const double[::1] departure_s = trips.departure_s
        cdef const uint8_t[::1] adds = trips.adds.view(np.uint8)
        cdef Py_ssize_t k, first, count
        self.first_route, self.first_stop = trips.first_route, trips.first_stop
        self.memory = room(len(site), sizeof(FlatStop)), room(len(vehicle), sizeof(FlatRoute))
        self.orders = <FlatStop*>address(self.memory[0])
        self.trips = <FlatRoute*>address(self.memory[1])
        for k in range(site.shape[0]):
            self.orders[k] = FlatStop(
                amount_pct[k], leave_after_s[k], <int>site[k], CHARGE_ADD if adds[k] else CHARGE_TO, 0, 0
            )
        for k in range(vehicle.shape[0]):
            first = self.first_stop[k]
            count = self.first_stop[k + 1] - first
            self.trips[k] = FlatRoute(
                self.orders + first, departure_s[k], <int>count, <int>vehicle[k]
            )

    cdef (Py_ssize_t, Py_ssize_t) largest(self, const Model* model) noexcept:
        """Return the most routes that any one plan has, and a bound on its stays at plugs."""
        cdef Py_ssize_t plan, k, first, last, stays, most_routes = 0, most_stays = 0
        for plan in range(self.first_route.shape[0] - 1):
            first, last = self.first_route[plan], self.first_route[plan + 1]
            stays = 0
            for k in range(first, last):
                stays += model.vehicles[self.trips[k].vehicle].plugged_in
            for k in range(self.first_stop[first], self.first_stop[last]):
                stays += model.sites[self.orders[k].site].plugs > 0
            most_routes, most_stays = max(most_routes, last - first), max(most_stays, stays)
        return most_routes, most_stays


cdef Books open_books(Plans plans, ledger) except *:
    cdef Books books
    books.first_route = &plans.first_route[0]
    books.first_stop = &plans.first_stop[0]
    books.trips = plans.trips
    books.first, books.width = ledger.scenarios.start, len(ledger.scenarios)
    books.stride = min(books.width, <Py_ssize_t>BLOCK)
    books.held = <Counts*>address(ledger.held)
    books.route_held = <int*>address(ledger.route_held)
    books.day_held = <int*>address(ledger.day_held)
    books.cost = <double*>address(ledger.cost)
    books.crowding = <double*>address(ledger.crowding)
    books.totals = <Totals*>address(ledger.totals)
    books.charging_s = <double*>address(ledger.charging_s)
    books.trace = <double*>address(ledger.trace)
    books.pivots = <const double*>address(ledger.pivots)
    books.moments = <Sums*>address(ledger.moments)
    books.failed, books.stays, books.stay_values, books.n_stays = NULL, NULL, NULL, 0
    return books


def run_plans(flat, trips, Sample sample not None, ledger):
    """Run every plan on the ledger's range of scenarios, and fill the ledger in."""
    cdef const Model* model = &(<Packed?>flat.packed).model
    cdef Plans plans = Plans(trips)
    cdef Books books = open_books(plans, ledger)
    cdef Py_ssize_t plan, first, count, routes, stays, last = books.first + books.width
    cdef Lanes lanes
    if books.first < 0 or last > sample.draws.count:
        raise IndexError("the ledger asks for scenarios that the sample does not have")
    routes, stays = plans.largest(model)
    scratch = (
        room(routes, books.stride),
        room(stays, sizeof(Stay)),
        room(stays, 3 * books.stride * sizeof(double)),
    )
    books.failed = <uint8_t*>address(scratch[0])
    books.stays = <Stay*>address(scratch[1])
    books.stay_values = <double*>address(scratch[2])
    with nogil:
        for plan in range(plans.first_route.shape[0] - 1):
            first = books.first
            while first < last:
                count = min(last - first, books.stride)
                lanes.block = Scenarios(model, &sample.draws, first, count)
                book_plan(&books, &lanes, plan)
                first += books.stride


def tally_routes(flat, trips, Sample sample not None):
    """Run each route as a search would, through the `RouteRunner`.

    Return ``[visit, limit]`` counts without plugs, and for each route the scenarios in which all
    held, the summed cost and the summed square of the cost.
    """
    cdef const Model* model = &(<Packed?>flat.packed).model
    cdef Plans plans = Plans(trips)
    cdef Py_ssize_t route, routes = len(trips.vehicle)
    cdef Tally tally
    held, sums = np.zeros((len(trips.site) + routes, 5), np.intc), np.zeros((routes, 3))
    cdef Held* stops = <Held*>address(held)
    cdef double[:, ::1] out = sums
    with nogil:
        for route in range(routes):
            tally = Tally(stops + plans.first_stop[route] + route, 0, 0.0, 0.0)
            run_route(model, &sample.draws, &plans.trips[route], 0, sample.draws.count, &tally)
            out[route, 0] = tally.all_held
            out[route, 1], out[route, 2] = tally.cost, tally.cost_squared
    return held[:, :3], sums


def planned_waits(flat, trips):
    """Return each stop's `leave_after_s` by the waiting rule; see `reference.planned_waits`."""
    cdef Sample mean = Sample(flat.problem, "mean", 1)
    cdef Plans plans = Plans(trips)
    cdef Lanes lanes
    cdef Py_ssize_t route
    lanes.block = Scenarios(&(<Packed?>flat.packed).model, &mean.draws, 0, 1)
    waits = trips.leave_after_s.copy()
    cdef double* leave_after_s = <double*>address(waits)
    with nogil:
        for route in range(plans.first_stop.shape[0] - 1):
            if plans.trips[route].n_stops > 1:
                plan_waits(&lanes, &plans.trips[route], leave_after_s + plans.first_stop[route])
    return waits


cdef struct Leg:
    double arrival_s
    double cost


cdef Leg try_leg(const Lanes* lanes, int site, double clock_s) noexcept nogil:
    """Return the outcome of leaving for a site at `clock_s`, in a block of one scenario."""
    cdef const Model* model = lanes.block.model
    cdef Py_ssize_t arc = arc_between(model, lanes.site, site)
    cdef Effort effort = effort_on(model, lanes.van, arc, lanes.load_kg)
    cdef double[BLOCK] clocks_s
    cdef double[BLOCK] speeds_mps
    clocks_s[0] = clock_s
    find_speeds(&lanes.block, arc, clocks_s, speeds_mps)
    cdef double speed = greater(factor_of(model, arc) * speeds_mps[0], model.min_speed_mps)
    cdef double travel_s = model.distance_m[arc] / speed
    cdef double kwh = leg_kwh(effort, speed, travel_s)
    cdef double cost = model.weights.per_travel_s * travel_s + model.weights.per_kwh * kwh
    return Leg(clock_s + travel_s, cost)


cdef bint pays_to_wait(const Lanes* lanes, int site, double* until_s) noexcept nogil:
    cdef double clock_s = lanes.clock_s[0], opens_s = lanes.block.model.sites[site].opens_s
    if clock_s >= opens_s:
        return False
    cdef Leg now = try_leg(lanes, site, clock_s)
    if now.arrival_s >= opens_s:
        return False
    until_s[0] = clock_s + (opens_s - now.arrival_s)
    cdef Leg later = try_leg(lanes, site, until_s[0])
    cdef bint on_time = later.arrival_s <= lanes.block.model.sites[site].closes_s
    return on_time and later.cost < now.cost - 1e-9


cdef void plan_waits(Lanes* lanes, const FlatRoute* trip, double* leave_after_s) noexcept nogil:
    cdef Held unused = Held(0, 0, 0, 0, 0)
    cdef double until_s = 0.0
    cdef int k
    depart(lanes, trip)
    for k in range(trip.n_stops - 1):
        visit(lanes, trip, k, &unused)
        if pays_to_wait(lanes, trip.stops[k + 1].site, &until_s):
            leave_after_s[k] = until_s
            stay_until(lanes, until_s)
