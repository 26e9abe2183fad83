# What follows from a route's stops alone, in any scenario.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport CUSTOMER, DEPOT, STATION, Model, Site, Vehicle, Window
from evrp.kernel._physics cimport greater, lesser
from evrp.kernel._sample cimport NO_CHARGE, FlatRoute, FlatStop


cdef struct Trip:
    # The stops from a departure or a reload up to the next reload, or the route's end.
    double deliveries_kg
    double release_s
    int end                   # the position in the route of the stop that follows them


cdef struct Terms:
    # What a stop asks of the vehicle.
    double opens_s
    double closes_s           # the latest start, if the service takes its mean
    double charger_closes_s
    double service_s          # the mean; at a depot, the time to reload
    int charger               # the site of the station at which it charges, else -1
    bint at_station
    bint reloads
    bint is_end


cdef inline double tolerance() noexcept nogil:
    return 1e-6


cdef inline bint stays_home(const Model* model, const FlatRoute* route) noexcept nogil:
    return route.n_stops == 0 and not model.vehicles[route.vehicle].underway


cdef inline double departure_of(const Vehicle* van, const FlatRoute* route) noexcept nogil:
    return greater(route.departure_s, van.earliest_s if van.underway else 0.0)


cdef inline FlatStop stop_of(const Vehicle* van, const FlatRoute* route, int k) noexcept nogil:
    """Return a route's stop, or after the last one its end."""
    if k < route.n_stops:
        return route.stops[k]
    return FlatStop(0.0, -INFINITY, van.end, NO_CHARGE, 0.0, 0)


cdef inline Trip trip_from(const Model* model, const FlatRoute* route, int first) noexcept nogil:
    cdef Trip trip = Trip(0.0, 0.0, first)
    cdef const Site* site
    while trip.end < route.n_stops:
        site = &model.sites[route.stops[trip.end].site]
        if site.kind == DEPOT:
            break
        trip.deliveries_kg += site.demand_kg
        trip.release_s = greater(trip.release_s, site.release_s)
        trip.end += 1
    return trip


cdef inline Py_ssize_t energy_key(const Model* model, const FlatRoute* route) noexcept nogil:
    """See `reference.energy_key`."""
    cdef int k, site, lowest = model.n_sites
    for k in range(route.n_stops):
        site = route.stops[k].site
        if site < lowest and model.sites[site].kind == CUSTOMER:
            lowest = site
    if lowest == model.n_sites or model.vehicles[route.vehicle].underway:
        return 2 * route.vehicle + 1
    return 2 * lowest


cdef inline Terms terms_of(
    const Model* model, const Vehicle* van, const FlatStop* stop, bint is_end, double departure_s
) noexcept nogil:
    cdef const Site* site = &model.sites[stop.site]
    cdef const Window* window = &model.windows[site.first_window + stop.window]
    cdef Terms terms
    terms.opens_s, terms.closes_s = window.opens_s, window.closes_s
    terms.at_station, terms.is_end = site.kind == STATION, is_end
    terms.reloads = site.kind == DEPOT and not is_end
    terms.service_s = van.reload_s if terms.reloads else site.service_s
    terms.charger = site.charger if terms.at_station or stop.instruction != NO_CHARGE else -1
    terms.charger_closes_s = INFINITY
    if terms.charger >= 0:
        terms.opens_s = greater(terms.opens_s, model.sites[terms.charger].opens_s)
        terms.charger_closes_s = model.sites[terms.charger].closes_s
    if is_end:
        terms.closes_s = lesser(van.latest_s, departure_s + van.max_duration_s)
    return terms
