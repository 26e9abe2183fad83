# A quick choice of how much to charge at a route's plugs, with the windows left out of account.
#
# Going along the route, each shortage is made up at the cheapest earlier plug that has room. A
# point is cheap while it can be charged beside a service, a reload or a break, and costs the
# driver's time after that. Labels settle the amounts of a route whose move may be kept.

from libc.math cimport INFINITY

from evrp.kernel._layout cimport STATION, Curve, Vehicle
from evrp.kernel._physics cimport greater, lesser, soc_after, time_from_empty
from evrp.search.rules._battery cimport IDLE_PCT, charge_rate, curve_at
from evrp.search.state._context cimport Context, last_of, site_of, van_of
from evrp.search.state._legs cimport arc_of, steady_kwh
from evrp.search.state._types cimport EPS, NO_BREAK, Route, Visit


cdef enum:
    MOST_PLUGS = 12


cdef extern from *:
    const double ROUGH_PCT "0.5"  # a shortage that a closer look may not confirm


cdef struct Plug:
    Visit* visit
    double arrival            # the charge on arriving, and on leaving
    double level
    double free_pct           # what can still be added without making the stop longer
    double free_rate          # the cost of such a point, and of any other
    double rate


cdef inline bint suits_greed(const Context* ctx, const Route* route) noexcept nogil:
    """Whether the cheapest charging is likely to be in time too, and may be of any amount."""
    return (
        ctx.model.weights.per_duration_s > 0
        and route.n_plugs <= MOST_PLUGS
        and not (ctx.model.full_recharge or ctx.model.charge_adds)
        and van_of(ctx, route).min_charge_pct == 0
    )


cdef inline bint charge_greedily(const Context* ctx, Route* route) noexcept nogil:
    """Set the levels of a route that is laid out, and say whether its plugs are enough."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef Plug plugs[MOST_PLUGS]
    cdef double soc = van.start_soc, shortage
    cdef Visit* visit
    cdef int n_plugs = 0, k
    for k in range(1, route.size):
        visit = &route.visits[k]
        soc = soc_after(soc, rough_use(ctx, route, visit), van.max_soc)
        shortage = visit.floor - soc
        if shortage > 0:
            if make_up(plugs, n_plugs, shortage) > ROUGH_PCT:
                return False
            soc = visit.floor
        if visit.has_plug:
            plugs[n_plugs] = plug_at(ctx, van, visit, soc)
            n_plugs += 1
    route.spare_pct = soc - last_of(route).floor
    for k in range(n_plugs):
        note_level(ctx, route, &plugs[k])
    return True


cdef inline double rough_use(
    const Context* ctx, const Route* route, const Visit* visit
) noexcept nogil:
    """The SOC points that the leg to a visit takes on the cautious day, at a typical speed."""
    cdef const Vehicle* van = van_of(ctx, route)
    cdef Py_ssize_t arc = arc_of(ctx, (visit - 1).location, visit.location)
    cdef double kwh = steady_kwh(ctx.model, van, arc, visit.load_kg, ctx.data.pace * visit.units)
    return ctx.cautious_use * van.pct_per_kwh * kwh


cdef inline Plug plug_at(
    const Context* ctx, const Vehicle* van, Visit* visit, double soc
) noexcept nogil:
    cdef int charger = site_of(ctx, visit).charger
    cdef double pace = greater(curve_at(ctx, van, charger).pace[0], EPS)
    cdef double beside_s = van.break_s * (visit.variant.pause != NO_BREAK)
    beside_s += -visit.service_s if visit.kind == STATION else visit.service_s
    cdef double rate = charge_rate(ctx, van, charger)
    cdef double free_rate = rate - ctx.model.weights.per_duration_s * pace
    return Plug(visit, soc, soc, greater(0, beside_s) / pace, free_rate, rate)


cdef inline double make_up(Plug* plugs, int n_plugs, double shortage) noexcept nogil:
    """Charge more at the cheapest of some plugs. Returns what they have no room for."""
    cdef double room, rate, best_rate, amount = 0
    cdef int best, k
    while shortage > EPS:
        best, best_rate, room = -1, INFINITY, INFINITY
        for k in range(n_plugs - 1, -1, -1):
            room = lesser(room, plugs[k].visit.top - plugs[k].level)
            rate = plugs[k].free_rate if plugs[k].free_pct > EPS else plugs[k].rate
            if room > EPS and rate < best_rate:
                best, best_rate, amount = k, rate, lesser(room, shortage)
        if best < 0:
            break
        if plugs[best].free_pct > EPS:
            amount = lesser(amount, plugs[best].free_pct)
            plugs[best].free_pct -= amount
        shortage -= amount
        for k in range(best, n_plugs):
            plugs[k].level += amount
            plugs[k].arrival += amount * (k > best)
    return shortage


cdef inline void note_level(const Context* ctx, Route* route, const Plug* plug) noexcept nogil:
    cdef Visit* visit = plug.visit
    cdef const Curve* curve = curve_at(ctx, van_of(ctx, route), site_of(ctx, visit).charger)
    cdef bint is_new = visit.charging_s == 0
    visit.variant.plugged = visit.kind == STATION or plug.level > plug.arrival + IDLE_PCT
    visit.level = plug.level
    visit.charging_s = time_from_empty(curve, plug.level) - time_from_empty(curve, plug.arrival)
    route.reconsider |= is_new and visit.charging_s > visit.service_s     # it may suit the break
