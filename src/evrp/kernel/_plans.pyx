"""Checks the arrays of a `FlatPlans`, and packs them into the structs that the kernel runs."""

import numpy as np

from evrp.model import limits
from evrp.model.errors import InputError

from libc.math cimport INFINITY

from evrp.kernel._layout cimport Packed, doubles_in, indices_in
from evrp.kernel._sample cimport CHARGE_ADD

cdef double MAX_AMOUNT = limits.MAX_AMOUNT, MAX_TIME_S = limits.MAX_TIME_S


cdef object room(Py_ssize_t count, size_t size):
    """Return zeroed memory for `count` structs, which lives as long as the array."""
    return np.zeros((count * size) // sizeof(double) + 1)


cdef object column(values, Py_ssize_t length):
    if values.shape != (length,):
        raise InputError("the arrays of a plan must be as long as their offsets say.")
    return values


cdef const Py_ssize_t* offsets(values, Py_ssize_t groups) except NULL:
    cdef const Py_ssize_t* first = indices_in(column(values, max(groups, 0) + 1))
    cdef Py_ssize_t k
    within("first offset", first[0], 0, 0)
    for k in range(groups):
        within("offset", first[k + 1], first[k], 2**31 - 1)
    return first


cdef inline double within(str name, double value, double low, double high) except? -1:
    if not low <= value <= high:
        raise InputError(f"a plan's {name} must be from {low:g} to {high:g}, not {value:g}.")
    return value


cdef class PackedPlans:
    """Plans that compiled code can safely run on one problem. Raises InputError otherwise."""

    def __cinit__(self, flat, plans):
        self.model = &(<Packed?>flat.packed).model
        self.n_plans = plans.first_route.size - 1
        self.first_route = offsets(plans.first_route, self.n_plans)
        self.n_routes = self.first_route[self.n_plans]
        self.first_stop = offsets(plans.first_stop, self.n_routes)
        self.n_stops = self.first_stop[self.n_routes]
        routes = room(len(plans.vehicle), sizeof(FlatRoute))
        stops = room(len(plans.site), sizeof(FlatStop))
        self.kept_alive = flat, plans, routes, stops
        self.routes, self.stops = <FlatRoute*>doubles_in(routes), <FlatStop*>doubles_in(stops)
        self.pack_stops(plans)
        self.pack_routes(plans)
        self.find_largest()

    cdef int pack_stops(self, plans) except -1:
        cdef Py_ssize_t k, count = self.n_stops
        cdef const Py_ssize_t* site = indices_in(column(plans.site, count))
        cdef const Py_ssize_t* instruction = indices_in(column(plans.instruction, count))
        cdef const Py_ssize_t* window = indices_in(column(plans.window, count))
        cdef const double* amount_pct = doubles_in(column(plans.amount_pct, count))
        cdef const double* leave_after_s = doubles_in(column(plans.leave_after_s, count))
        cdef const double* break_s = doubles_in(column(plans.break_s, count))
        cdef FlatStop* stop
        for k in range(count):
            stop = &self.stops[k]
            stop.site = <int>within("site", site[k], 0, self.model.n_sites - 1)
            stop.window = <int>within(
                "window", window[k], 0, self.model.sites[stop.site].n_windows - 1
            )
            stop.instruction = <int>within("instruction", instruction[k], 0, CHARGE_ADD)
            stop.amount_pct = within("amount_pct", amount_pct[k], 0, MAX_AMOUNT)
            stop.leave_after_s = within("leave_after_s", leave_after_s[k], -INFINITY, MAX_TIME_S)
            stop.break_s = within("break_s", break_s[k], 0, MAX_TIME_S)
        return 0

    cdef int pack_routes(self, plans) except -1:
        cdef const Py_ssize_t* vehicle = indices_in(column(plans.vehicle, self.n_routes))
        cdef const double* departure_s = doubles_in(column(plans.departure_s, self.n_routes))
        cdef Py_ssize_t r
        for r in range(self.n_routes):
            self.routes[r] = FlatRoute(
                self.stops + self.first_stop[r],
                within("departure_s", departure_s[r], 0, MAX_TIME_S),
                <int>(self.first_stop[r + 1] - self.first_stop[r]),
                <int>within("vehicle", vehicle[r], 0, self.model.n_vehicles - 1),
            )
        return 0

    cdef void find_largest(self) noexcept:
        cdef Py_ssize_t plan, k, first, last, stays
        cdef int charger
        for plan in range(self.n_plans):
            first, last, stays = self.first_route[plan], self.first_route[plan + 1], 0
            for k in range(first, last):
                stays += self.model.vehicles[self.routes[k].vehicle].plugged_in
            for k in range(self.first_stop[first], self.first_stop[last]):
                charger = self.model.sites[self.stops[k].site].charger
                stays += charger >= 0 and self.model.sites[charger].plugs > 0
            self.most_routes = max(self.most_routes, last - first)
            self.most_stays = max(self.most_stays, stays)
