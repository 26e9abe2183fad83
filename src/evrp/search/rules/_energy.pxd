# The battery's part in the forecast: energy used on the legs, and taken on at the plugs.

from evrp.kernel._layout cimport Curve, Site
from evrp.kernel._physics cimport (
    Effort, clamp, effort_on, greater, leg_kwh, lesser, soc_after, time_from_empty
)
from evrp.search.rules._battery cimport adds_charge, bill_per_pct, curve_at
from evrp.search.state._context cimport Context, site_of
from evrp.search.state._day cimport Day, add_leg_spread
from evrp.search.state._moments cimport chance_beyond, respond, scale, sd_of
from evrp.search.state._traffic cimport Speed, Travel, speed_at
from evrp.search.state._types cimport EPS, Visit

cdef extern from *:
    const double FLAT_WEIGHT "10.0"  # in the risk, how many other failures a flat battery counts as


cdef inline double pace_below(const Curve* curve, double soc) noexcept nogil:
    cdef int k = 0
    while k < curve.points - 2 and soc > curve.soc[k + 1]:
        k += 1
    return curve.pace[k]


cdef inline double use_energy(
    Day* day, Visit* visit, Py_ssize_t arc, double set_off_s, Travel travel
) noexcept nogil:
    """Take a leg's energy from the battery, and return its deviation in kWh."""
    cdef const Context* ctx = day.ctx
    cdef Effort effort = effort_on(ctx.model, day.van, arc, visit.load_kg)
    cdef double kwh = leg_kwh(effort, 0, travel.seconds), pct_per_kwh = day.van.pct_per_kwh
    cdef double sd_kwh = effort.auxiliary_per_s * travel.sd_s
    cdef Speed speed
    if effort.per_mps != 0 or effort.per_mps2 != 0:
        speed = speed_at(ctx.model, arc, set_off_s)
        kwh = leg_kwh(effort, speed.mean, travel.seconds)
        sd_kwh += kwh - leg_kwh(effort, speed.mean + speed.sd, travel.seconds)
        kwh += effort.per_mps2 * speed.sd * speed.sd
    add_leg_spread(day, &day.soc, -sd_kwh * pct_per_kwh)
    day.soc.usage -= ctx.energy_spread * kwh * pct_per_kwh
    day.soc.mean = soc_after(day.soc.mean, kwh * pct_per_kwh, day.van.max_soc)
    day.cost.usage += ctx.energy_spread * kwh * ctx.model.weights.per_kwh
    day.cost.mean += ctx.model.weights.per_kwh * kwh
    if ctx.model.climb_m == NULL:
        visit.drain = ctx.cautious_use * kwh * pct_per_kwh / visit.leg.metres
    return sd_kwh


cdef inline void note_charge(Day* day, Visit* visit) noexcept nogil:
    """Record and judge the charge on arrival, and give the leg its use on the cautious day."""
    cdef double soc = day.soc.mean, sd = sd_of(day.soc), low = soc - day.ctx.safety.soc * sd
    visit.soc, visit.soc_sd = soc, sd
    visit.leg.pct, day.low = day.low - low, low
    if low < visit.floor - EPS:
        day.worst_pct = greater(day.worst_pct, visit.floor - low)
        day.route.broken |= soc < visit.floor - EPS
    if day.weighs_risk:
        day.soc_risk = greater(
            day.soc_risk,
            chance_beyond(soc - day.van.min_soc, sd) + FLAT_WEIGHT * chance_beyond(soc, sd),
        )


cdef inline void end_stretch(Day* day) noexcept nogil:
    """Book what went wrong between one plug and the next."""
    day.route.short_pct += day.worst_pct
    day.route.risk += day.soc_risk
    day.worst_pct = day.soc_risk = 0


cdef inline void take_charge(Day* day, Visit* visit) noexcept nogil:
    """Wait for other people's cars, and charge to the level that was decided."""
    cdef const Context* ctx = day.ctx
    cdef int charger = site_of(ctx, visit).charger
    cdef const Site* station = &ctx.model.sites[charger]
    cdef const Curve* curve = curve_at(ctx, day.van, charger)
    cdef bint adds = adds_charge(ctx)
    cdef double margin = visit.soc - day.low, level = greater(visit.level, day.low)
    cdef double after = lesser(100, level + margin if adds else greater(level, visit.soc))
    cdef double seconds = time_from_empty(curve, after) - time_from_empty(curve, visit.soc)
    cdef double queue_s = station.busy_probability * station.busy_wait_s
    visit.ceiling = visit.top - 2 * margin if adds else visit.top
    visit.amount_pct = level - day.low if adds else clamp(level, 0, 100)
    if visit.least_pct > 0 and not adds:
        visit.least_pct = greater(visit.least_pct, day.van.min_charge_pct + margin)
    if level > visit.ceiling + EPS:
        day.worst_pct += level - visit.ceiling
        day.route.broken |= after > visit.top + EPS
    end_stretch(day)
    day.clock.variance += queue_s * (2 * station.busy_wait_s - queue_s)
    # An emptier battery takes longer to a fixed level; a fuller one, longer for a fixed amount.
    cdef double slope = (pace_below(curve, after) if adds else 0) - pace_below(curve, visit.soc)
    respond(&day.clock, slope, day.soc)
    day.clock.mean += queue_s + seconds
    day.late_s += time_from_empty(curve, level) - time_from_empty(curve, day.low)
    day.cost.mean += ctx.model.weights.per_charging_s * seconds
    day.cost.mean += bill_per_pct(ctx, day.van, charger) * (after - visit.soc)
    if not adds:
        scale(&day.soc, (after - level) / margin if margin > 0 else 0)
    day.soc.mean, day.low = after, level
    visit.unplug_s, visit.unplug_sd = day.clock.mean, sd_of(day.clock)
    if station.plugs:
        day.route.plug_bits |= 1ULL << (charger & 63)
