# One vehicle on its route in a block of scenarios, one scenario to a lane.
#
# Every loop over the lanes is free of branches and reads its constants from locals, so that
# compilers vectorise it. Check their report after any change.

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t

from evrp.kernel._bits cimport is_negative
from evrp.kernel._layout cimport STATION, Curve, Model, Site, Vehicle, Weights
from evrp.kernel._physics cimport (
    Effort, arc_between, clamp, effort_on, factor_of, greater, leg_kwh, lesser, slowest_on, soc_after
)
from evrp.kernel._speeds cimport BLOCK, Scenarios, find_speeds
from evrp.kernel._sample cimport CHARGE_ADD, CHARGE_TO, NO_CHARGE, Held, FlatStop, FlatRoute


cdef enum:
    ROOM = BLOCK + 8          # arrays a multiple of 4 KiB apart would stall each other


cdef struct Lanes:
    double clock_s[ROOM]
    double soc[ROOM]
    double travel_s[ROOM]     # this and the next three are totals since the departure
    double energy_kwh[ROOM]
    double charging_s[ROOM]
    double bill[ROOM]
    uint64_t failed[ROOM]     # 1 once any limit has failed
    Scenarios block
    const Vehicle* van
    double departure_s
    double distance_m
    double load_kg
    int site


cdef inline double tolerance() noexcept nogil:
    return 1e-6


cdef inline bint stays_home(const Model* model, const FlatRoute* trip) noexcept nogil:
    return trip.n_stops == 0 and not model.vehicles[trip.vehicle].underway


cdef inline FlatStop order_at(const Lanes* lanes, const FlatRoute* trip, int k) noexcept nogil:
    """Return a trip's stop, or after the last one the return to the depot."""
    return trip.stops[k] if k < trip.n_stops else FlatStop(0.0, -INFINITY, lanes.van.end, NO_CHARGE, 0, 0)


cdef inline void depart(Lanes* lanes, const FlatRoute* trip) noexcept nogil:
    cdef const Model* model = lanes.block.model
    cdef const Vehicle* van = &model.vehicles[trip.vehicle]
    cdef double departure_s = greater(trip.departure_s, van.earliest_s if van.underway else 0.0)
    cdef double soc = van.start_soc
    cdef Py_ssize_t i
    lanes.van, lanes.site = van, van.start
    lanes.departure_s, lanes.distance_m, lanes.load_kg = departure_s, 0.0, van.extra_load_kg
    for i in range(trip.n_stops):
        lanes.load_kg += model.sites[trip.stops[i].site].demand_kg
    for i in range(lanes.block.count):
        lanes.clock_s[i], lanes.soc[i], lanes.failed[i] = departure_s, soc, 0
        lanes.travel_s[i] = lanes.energy_kwh[i] = lanes.charging_s[i] = lanes.bill[i] = 0.0


cdef inline void drive(Lanes* lanes, int site) noexcept nogil:
    cdef const Model* model = lanes.block.model
    cdef Py_ssize_t i, count = lanes.block.count, arc = arc_between(model, lanes.site, site)
    cdef Effort effort = effort_on(model, lanes.van, arc, lanes.load_kg)
    cdef double distance_m = model.distance_m[arc], factor = factor_of(model, arc)
    cdef double pct_per_kwh = lanes.van.pct_per_kwh, max_soc = lanes.van.max_soc
    cdef double slowest = slowest_on(model, arc)
    cdef double speed, travel_s, kwh
    cdef double[BLOCK] speed_mps
    lanes.site = site
    if distance_m == 0:
        return
    lanes.distance_m += distance_m
    find_speeds(&lanes.block, arc, lanes.clock_s, speed_mps)
    for i in range(count):
        speed = greater(factor * speed_mps[i], slowest)
        travel_s = distance_m / speed
        kwh = leg_kwh(effort, speed, travel_s)
        lanes.clock_s[i] += travel_s
        lanes.travel_s[i] += travel_s
        lanes.energy_kwh[i] += kwh
        lanes.soc[i] = soc_after(lanes.soc[i], kwh * pct_per_kwh, max_soc)


cdef inline double latest_start_s(const Lanes* lanes, bint returning) noexcept nogil:
    if returning:
        return lesser(lanes.van.latest_s, lanes.departure_s + lanes.van.max_duration_s)
    return lanes.block.model.sites[lanes.site].closes_s


cdef inline void serve(Lanes* lanes, bint returning, Held* held) noexcept nogil:
    """Wait for the window to open, judge the arrival, and unload."""
    cdef const Site* site = &lanes.block.model.sites[lanes.site]
    cdef double opens_s = site.opens_s, service_s = site.service_s
    cdef double closes_s = latest_start_s(lanes, returning) + tolerance()
    cdef double min_soc = lanes.van.min_soc - tolerance()
    cdef double start_s
    cdef uint64_t late, low, n_late = 0, n_low = 0
    cdef Py_ssize_t i, count = lanes.block.count
    for i in range(count):
        start_s = greater(lanes.clock_s[i], opens_s)
        late, low = is_negative(closes_s - start_s), is_negative(lanes.soc[i] - min_soc)
        n_late += late
        n_low += low
        lanes.failed[i] |= late | low
        lanes.clock_s[i] = start_s + service_s
    held.window += <int>(count - n_late)
    held.arrival_soc += <int>(count - n_low)
    lanes.load_kg -= site.demand_kg


cdef inline void charge(Lanes* lanes, const FlatStop* order) noexcept nogil:
    cdef const Site* site = &lanes.block.model.sites[lanes.site]
    cdef const Curve* curve = &lanes.block.model.curves[lanes.van.first_curve + site.station]
    cdef double level = order.amount_pct if order.instruction == CHARGE_TO else -INFINITY
    cdef double added = order.amount_pct if order.instruction == CHARGE_ADD else 0.0
    cdef double pct_per_kwh = lanes.van.pct_per_kwh
    cdef double price_per_pct = site.price_per_kwh / pct_per_kwh if pct_per_kwh > 0 else 0.0
    cdef double low, high, pace
    cdef double[BLOCK] after
    cdef double[BLOCK] time_s
    cdef Py_ssize_t i, k, count = lanes.block.count
    for i in range(count):
        after[i], time_s[i] = clamp(lanes.soc[i] + added, level, 100.0), 0.0
    for k in range(curve.points - 1):
        low, high, pace = curve.soc[k], curve.soc[k + 1], curve.pace[k]
        for i in range(count):
            time_s[i] += pace * (clamp(after[i], low, high) - clamp(lanes.soc[i], low, high))
    for i in range(count):
        lanes.clock_s[i] += time_s[i]
        lanes.charging_s[i] += time_s[i]
        lanes.bill[i] += price_per_pct * (after[i] - lanes.soc[i])
        lanes.soc[i] = after[i]


cdef inline int count_in_band(Lanes* lanes) noexcept nogil:
    """Judge the SOC on leaving a station."""
    cdef const Vehicle* van = lanes.van
    cdef double wanted = van.max_soc if lanes.block.model.full_recharge else van.min_soc
    cdef double least = wanted - tolerance(), most = van.max_soc + tolerance()
    cdef uint64_t outside, n_outside = 0
    cdef Py_ssize_t i, count = lanes.block.count
    for i in range(count):
        outside = is_negative(lanes.soc[i] - least) | is_negative(most - lanes.soc[i])
        n_outside += outside
        lanes.failed[i] |= outside
    return <int>(count - n_outside)


cdef inline void charge_if_station(Lanes* lanes, const FlatStop* order, Held* held) noexcept nogil:
    if lanes.block.model.sites[lanes.site].kind == STATION:
        charge(lanes, order)
        held.leaving_soc += count_in_band(lanes)
    else:
        held.leaving_soc += <int>lanes.block.count


cdef inline void stay_until(Lanes* lanes, double leave_after_s) noexcept nogil:
    cdef Py_ssize_t i, count = lanes.block.count
    if leave_after_s > 0:
        for i in range(count):
            lanes.clock_s[i] = greater(lanes.clock_s[i], leave_after_s)


cdef inline void visit(Lanes* lanes, const FlatRoute* trip, int k, Held* held) noexcept nogil:
    cdef FlatStop order = order_at(lanes, trip, k)
    drive(lanes, order.site)
    serve(lanes, k == trip.n_stops, held)
    charge_if_station(lanes, &order, held)
    stay_until(lanes, order.leave_after_s)


cdef inline void price(const Lanes* lanes, double* cost) noexcept nogil:
    """Fill in each lane's cost so far, without the vehicle's fixed cost."""
    cdef Weights weights = lanes.block.model.weights
    cdef double for_distance = lanes.van.cost_per_m * lanes.distance_m
    cdef double departure_s = lanes.departure_s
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


cdef inline int count_unfailed(const uint64_t* failed, Py_ssize_t count) noexcept nogil:
    cdef uint64_t n_failed = 0
    cdef Py_ssize_t i
    for i in range(count):
        n_failed += failed[i]
    return <int>(count - n_failed)


cdef struct Sums:
    double plain
    double squared


cdef inline Sums sums_about(const double* values, Py_ssize_t count, double pivot) noexcept nogil:
    """Sum the values' distances from a pivot, and their squares.

    A compiler may not reorder a sum of floats, so the four quarters are added side by side, and
    then the halves of what is left.
    """
    cdef double[BLOCK] plain
    cdef double[BLOCK] squared
    cdef double a, b, c, d
    cdef Sums sums = Sums(0.0, 0.0)
    cdef Py_ssize_t i, n = count // 4
    for i in range(4 * n, count):
        a = values[i] - pivot
        sums.plain += a
        sums.squared += a * a
    for i in range(n):
        a, b = values[i] - pivot, values[i + n] - pivot
        c, d = values[i + 2 * n] - pivot, values[i + 3 * n] - pivot
        plain[i] = (a + b) + (c + d)
        squared[i] = (a * a + b * b) + (c * c + d * d)
    while n % 16 == 0 and n > 0:
        n //= 2
        for i in range(n):
            plain[i] += plain[i + n]
            squared[i] += squared[i + n]
    for i in range(n):
        sums.plain += plain[i]
        sums.squared += squared[i]
    return sums
