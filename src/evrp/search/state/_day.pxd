# The state of a forecast as it goes along a route. Each rule moves and judges its own part of it.

from evrp.kernel._layout cimport Vehicle
from evrp.search.state._context cimport Context
from evrp.search.state._moments cimport Moments
from evrp.search.state._types cimport Route


cdef struct Day:
    const Context* ctx
    Route* route
    const Vehicle* van
    Moments clock
    Moments soc
    Moments cost
    Moments driven            # since the last break
    double late_s             # the clock and the charge on the cautious day
    double low
    double own_share          # of a leg's variance
    double common_share       # of its deviation
    double worst_pct          # since the last plug: the deepest fall below the floor
    double soc_risk           # and the highest risk, as the stops of one stretch fail together
    bint rested
    bint weighs_risk


cdef inline void add_leg_spread(const Day* day, Moments* m, double deviation) noexcept nogil:
    m.variance += day.own_share * deviation * deviation
    m.traffic += day.common_share * deviation
