"""The kernel: runs routes and whole plans over scenarios, without the GIL.

Its parts are in `kernel/`. `_speeds.pxd` finds speeds, `_lanes.pxd` moves a vehicle, `_stops.pxd`
serves a stop, `_plugs.pxd` shares out plugs and `_ledger.pxd` keeps the record of a plan.
"""

import numpy as np

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport uint8_t

from evrp.kernel._draws cimport BLOCK
from evrp.kernel._lanes cimport Lanes, LanesMemory, count_unfailed, depart, lanes_in, price
from evrp.kernel._layout cimport Model, doubles_in, ints_in
from evrp.kernel._ledger cimport Counts, Events, Ledger, RouteTotals, StopTotals, enter_plan
from evrp.kernel._plans cimport PackedPlans, room
from evrp.kernel._plugs cimport Stay
from evrp.kernel._routes cimport stays_home
from evrp.kernel._sample cimport Draws, FlatRoute, Held, RouteRunner, Sample, Tally
from evrp.kernel._speeds cimport Scenarios
from evrp.kernel._stops cimport visit
from evrp.kernel._sums cimport Sums, sums_about
from evrp.kernel._waits cimport plan_waits


def route_runner():
    """Return a capsule with the `RouteRunner` that compiled search code calls."""
    cdef RouteRunner runner = run_route
    return PyCapsule_New(<void*>runner, b"evrp.RouteRunner", NULL)


cdef void run_route(
    const Model* model, const Draws* draws, const FlatRoute* route,
    int first, int last, Tally* tally,
) noexcept nogil:
    cdef LanesMemory memory
    cdef Lanes* lanes = lanes_in(&memory)
    cdef double[BLOCK] cost
    cdef Sums sums
    cdef int k
    last = max(min(last, draws.count), first)
    if stays_home(model, route):
        hold_all(tally, last - first)
        return
    while first < last:
        lanes.block = Scenarios(model, draws, first, min(last - first, <int>BLOCK))
        depart(lanes, route)
        for k in range(route.n_stops + 1):
            visit(lanes, route, k, &tally.stops[k])
        price(lanes, cost)
        sums = sums_about(cost, lanes.block.count, 0.0)
        tally.cost += sums.plain
        tally.cost_squared += sums.squared
        tally.all_held += count_unfailed(lanes)
        first += BLOCK


cdef void hold_all(Tally* tally, int count) noexcept nogil:
    tally.stops.window += count
    tally.stops.arrival_soc += count
    tally.stops.leaving_soc += count
    tally.stops.break_rule += count
    tally.stops.not_flat += count
    tally.all_held += count


cdef Ledger open_ledger(PackedPlans plans, record) except *:
    cdef Ledger ledger
    ledger.first_route, ledger.first_stop = plans.first_route, plans.first_stop
    ledger.routes = plans.routes
    ledger.first, ledger.width = record.scenarios.start, len(record.scenarios)
    ledger.stride = min(ledger.width, <Py_ssize_t>BLOCK)
    ledger.held = <Counts*>ints_in(record.held)
    ledger.route_events = <Events*>ints_in(record.route_events)
    ledger.day_events = <Events*>ints_in(record.day_events)
    ledger.cost = doubles_in(record.cost)
    ledger.crowding = doubles_in(record.crowding)
    ledger.route_totals = <RouteTotals*>doubles_in(record.route_totals)
    ledger.stop_totals = <StopTotals*>doubles_in(record.stop_totals)
    ledger.trace = doubles_in(record.trace)
    ledger.pivots = doubles_in(record.pivots)
    ledger.moments = <Sums*>doubles_in(record.moments)
    ledger.events, ledger.stays, ledger.stay_values, ledger.n_stays = NULL, NULL, NULL, 0
    return ledger


def run_plans(flat_plans, Sample sample not None, record):
    """Run every plan on the range of scenarios of a `Ledger`, and fill that in."""
    cdef PackedPlans plans = <PackedPlans?>flat_plans.packed
    cdef Ledger ledger = open_ledger(plans, record)
    cdef Py_ssize_t plan, first, count, last = ledger.first + ledger.width
    cdef LanesMemory memory
    cdef Lanes* lanes = lanes_in(&memory)
    if ledger.first < 0 or last > sample.draws.count:
        raise IndexError("the ledger asks for scenarios that the sample does not have")
    scratch = (
        room(plans.most_routes, ledger.stride),
        room(plans.most_stays, sizeof(Stay)),
        room(plans.most_stays, 3 * ledger.stride * sizeof(double)),
    )
    ledger.events = <uint8_t*>doubles_in(scratch[0])
    ledger.stays = <Stay*>doubles_in(scratch[1])
    ledger.stay_values = doubles_in(scratch[2])
    with nogil:
        for plan in range(plans.n_plans):
            first = ledger.first
            while first < last:
                count = min(last - first, ledger.stride)
                lanes.block = Scenarios(plans.model, &sample.draws, first, count)
                enter_plan(&ledger, lanes, plan)
                first += ledger.stride


def tally_routes(flat_plans, Sample sample not None):
    """Run each route as a search would, through the `RouteRunner`.

    Return a ledger's `held` without the plugs, and for each route the scenarios in which all
    held, the summed cost and the summed square of the cost.
    """
    cdef PackedPlans plans = <PackedPlans?>flat_plans.packed
    cdef Py_ssize_t r
    cdef Tally tally
    held = np.zeros((plans.n_stops + plans.n_routes, sizeof(Held) // sizeof(int)), np.intc)
    sums = np.zeros((plans.n_routes, 3))
    cdef Held* stops = <Held*>ints_in(held)
    cdef double* out = doubles_in(sums)
    with nogil:
        for r in range(plans.n_routes):
            tally = Tally(stops + plans.first_stop[r] + r, 0, 0.0, 0.0)
            run_route(plans.model, &sample.draws, &plans.routes[r], 0, sample.draws.count, &tally)
            out[0], out[1], out[2] = tally.all_held, tally.cost, tally.cost_squared
            out += 3
    return held, sums


def planned_waits(flat_plans):
    """Return each stop's `leave_after_s` by the waiting rule; see `reference.planned_waits`."""
    cdef PackedPlans plans = <PackedPlans?>flat_plans.packed
    cdef Sample mean = Sample(flat_plans.flat.problem, "mean", 1)
    cdef LanesMemory memory
    cdef Lanes* lanes = lanes_in(&memory)
    cdef Py_ssize_t r
    lanes.block = Scenarios(plans.model, &mean.draws, 0, 1)
    waits = flat_plans.leave_after_s.copy()
    cdef double* leave_after_s = doubles_in(waits)
    with nogil:
        for r in range(plans.n_routes):
            if plans.routes[r].n_stops > 1:
                plan_waits(lanes, &plans.routes[r], leave_after_s + plans.first_stop[r])
    return waits
