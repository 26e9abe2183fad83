# One vehicle on its route in a block of scenarios, one scenario to a lane.
#
# Here and in the files that build on this one, every loop over the lanes reads its constants from
# locals and has no branch that differs between lanes, so that compilers vectorise it. Check their
# report after any change.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t, uintptr_t

from evrp.kernel._draws cimport BLOCK, draw_energy_factors
from evrp.kernel._layout cimport Model, Vehicle, Weights
from evrp.kernel._outlined cimport outlined
from evrp.kernel._physics cimport (
    Effort, arc_between, effort_on, factor_of, greater, leg_kwh, slowest_on, soc_after
)
from evrp.kernel._routes cimport departure_of, energy_key, trip_from
from evrp.kernel._sample cimport MEAN, FlatRoute
from evrp.kernel._speeds cimport Scenarios, find_speeds


cdef enum:
    CACHE_LINE = 64
    ROOM = BLOCK + 8          # arrays a multiple of 4 KiB apart would stall each other

cdef enum:                    # the bits of Lanes.events
    FAILED = 1                # any limit
    BELOW_RESERVE = 2
    FLAT = 4


cdef struct Lanes:
    double clock_s[ROOM]
    double soc[ROOM]
    double travel_s[ROOM]     # this and the next three are totals since the departure
    double energy_kwh[ROOM]
    double charging_s[ROOM]
    double bill[ROOM]
    uint64_t events[ROOM]     # what has gone wrong so far
    double energy_factor[ROOM]    # only if `energy_varies`
    double rested_at_s[ROOM]  # `travel_s` at the last break; only if driving is limited

    # Of the leg and the stop in hand, where they apply.
    double speed_mps[ROOM]
    double service_s[ROOM]
    double slack_s[ROOM]
    double busy_wait_s[ROOM]
    double plug_s[ROOM]
    double time_on_plug_s[ROOM]
    double break_start_s[ROOM]

    Scenarios block
    const Vehicle* van
    double departure_s
    double distance_m
    double load_kg
    int site
    int origin                # the site before
    int breaks
    bint energy_varies


cdef struct LanesMemory:
    Lanes lanes
    char slack[CACHE_LINE]


cdef inline Lanes* lanes_in(LanesMemory* memory) noexcept nogil:
    """Start the lanes on a cache line, or every wide load would straddle two."""
    return <Lanes*>(<char*>memory + (CACHE_LINE - <uintptr_t>memory % CACHE_LINE))


cdef inline void fill(double* values, Py_ssize_t count, double value) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        values[i] = value


cdef inline outlined depart(Lanes* lanes, const FlatRoute* route) noexcept nogil:
    cdef const Model* model = lanes.block.model
    cdef const Vehicle* van = &model.vehicles[route.vehicle]
    cdef double departure_s = departure_of(van, route), soc = van.start_soc
    cdef Py_ssize_t i, count = lanes.block.count
    lanes.van, lanes.site, lanes.breaks = van, van.start, 0
    lanes.departure_s, lanes.distance_m = departure_s, 0.0
    lanes.load_kg = van.extra_load_kg + trip_from(model, route, 0).deliveries_kg
    for i in range(count):
        lanes.clock_s[i], lanes.soc[i], lanes.events[i] = departure_s, soc, 0
        lanes.travel_s[i] = lanes.energy_kwh[i] = lanes.charging_s[i] = lanes.bill[i] = 0.0
    if van.max_driving_s < INFINITY:
        fill(lanes.rested_at_s, count, -van.driven_s)
    lanes.energy_varies = model.energy_sd > 0 and lanes.block.draws.kind != MEAN
    if lanes.energy_varies:
        draw_energy_factors(
            lanes.block.draws, energy_key(model, route), model.energy_sd, model.energy_correlation,
            lanes.block.first, count, lanes.energy_factor,
        )


cdef inline outlined drive(Lanes* lanes, int site) noexcept nogil:
    cdef const Model* model = lanes.block.model
    cdef Py_ssize_t i, count = lanes.block.count, arc = arc_between(model, lanes.site, site)
    cdef Effort effort = effort_on(model, lanes.van, arc, lanes.load_kg)
    cdef double distance_m = model.distance_m[arc], factor = factor_of(model, arc)
    cdef double pct_per_kwh = lanes.van.pct_per_kwh, max_soc = lanes.van.max_soc
    cdef double slowest = slowest_on(model, arc)
    cdef bint energy_varies = lanes.energy_varies
    cdef double speed, travel_s, kwh
    lanes.origin, lanes.site = lanes.site, site
    if distance_m == 0:
        return
    lanes.distance_m += distance_m
    find_speeds(&lanes.block, arc, lanes.clock_s, lanes.speed_mps)
    for i in range(count):
        speed = greater(factor * lanes.speed_mps[i], slowest)
        travel_s = distance_m / speed
        kwh = leg_kwh(effort, speed, travel_s)
        if energy_varies:
            kwh *= lanes.energy_factor[i]
        lanes.clock_s[i] += travel_s
        lanes.travel_s[i] += travel_s
        lanes.energy_kwh[i] += kwh
        lanes.soc[i] = soc_after(lanes.soc[i], kwh * pct_per_kwh, max_soc)


cdef inline outlined stay_until(Lanes* lanes, double leave_after_s) noexcept nogil:
    cdef Py_ssize_t i, count = lanes.block.count
    if leave_after_s > 0:
        for i in range(count):
            lanes.clock_s[i] = greater(lanes.clock_s[i], leave_after_s)


cdef inline double left_depot_s(const Lanes* lanes) noexcept nogil:
    return lanes.van.earliest_s - lanes.van.spent_s if lanes.van.underway else lanes.departure_s


cdef inline double overtime_from_s(const Lanes* lanes) noexcept nogil:
    return left_depot_s(lanes) + lanes.van.spent_s + lanes.van.overtime_after_s


cdef inline outlined price(const Lanes* lanes, double* cost) noexcept nogil:
    """Fill in each lane's cost so far, without the vehicle's fixed cost."""
    cdef Weights weights = lanes.block.model.weights
    cdef double for_distance = lanes.van.cost_per_m * lanes.distance_m
    cdef double departure_s = lanes.departure_s, per_overtime_s = lanes.van.overtime_per_s
    cdef double left_s = left_depot_s(lanes), regular_until_s = overtime_from_s(lanes)
    cdef Py_ssize_t i, count = lanes.block.count
    for i in range(count):
        cost[i] = (
            for_distance
            + weights.per_travel_s * lanes.travel_s[i]
            + weights.per_kwh * lanes.energy_kwh[i]
            + weights.per_charging_s * lanes.charging_s[i]
            + weights.per_bill * lanes.bill[i]
            + weights.per_duration_s * (lanes.clock_s[i] - departure_s)
        )
    if per_overtime_s or weights.balance:
        for i in range(count):
            cost[i] += (
                per_overtime_s * greater(lanes.clock_s[i] - regular_until_s, 0.0)
                + weights.balance * (lanes.clock_s[i] - left_s) * (lanes.clock_s[i] - left_s)
            )


cdef inline int count_unfailed(const Lanes* lanes) noexcept nogil:
    cdef uint64_t n_failed = 0
    cdef Py_ssize_t i, count = lanes.block.count
    for i in range(count):
        n_failed += lanes.events[i] & FAILED
    return <int>(count - n_failed)
