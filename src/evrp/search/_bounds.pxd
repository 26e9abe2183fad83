# Constant-time tests of a changed route, from what its start allows and its end asks.
#
# They assume that every station charges at `pace`, the fastest there is. So they are exact for
# identical linear chargers, and hopeful otherwise.

from evrp.kernel._physics cimport greater, lesser
from evrp.search._types cimport EPS, Ahead, Behind, Leg


cdef struct Battery:
    double pace               # seconds a point
    double per_s              # its inverse
    double room               # the width of the band
    double least              # what a charge must reach: the top, under full recharge


cdef inline Ahead drive_on(Ahead a, Leg leg, const Battery* battery) noexcept nogil:
    a.empty_s += leg.seconds + battery.pace * leg.pct
    a.ready_s = greater(a.ready_s + leg.seconds, a.empty_s)
    a.spare = lesser(a.spare - leg.pct, greater(a.spare, battery.room))
    return a


cdef inline Ahead serve_on(
    Ahead a, double opens_s, double closes_s, double service_s, const Battery* battery
) noexcept nogil:
    a.spare = lesser(a.spare, (closes_s + EPS - a.empty_s) * battery.per_s)
    a.ready_s = greater(a.ready_s, opens_s) + service_s
    a.empty_s += service_s
    return a


cdef inline Ahead charge_on(Ahead a, double room, const Battery* battery) noexcept nogil:
    a.empty_s = greater(a.empty_s, a.ready_s - battery.pace * a.spare)
    a.ready_s = greater(a.ready_s, a.empty_s + battery.pace * battery.least)
    a.spare = room
    return a


cdef inline Behind drive_back(Behind b, Leg leg, const Battery* battery) noexcept nogil:
    b.empty_s -= leg.seconds + battery.pace * leg.pct
    b.latest_s = lesser(b.latest_s - leg.seconds, b.empty_s + battery.pace * battery.room)
    b.need = greater(b.need + leg.pct, 0.0)
    return b


cdef inline Behind serve_back(
    Behind b, double opens_s, double closes_s, double service_s, const Battery* battery
) noexcept nogil:
    b.empty_s -= service_s
    b.latest_s = lesser(b.latest_s - service_s, closes_s)
    b.need = greater(b.need, (opens_s - EPS - b.empty_s) * battery.per_s)
    return b


cdef inline Behind charge_back(Behind b, const Battery* battery) noexcept nogil:
    b.empty_s = lesser(b.empty_s, b.latest_s - battery.pace * greater(b.need, battery.least))
    b.need = 0
    return b


cdef inline bint joins(Ahead a, Behind b, const Battery* battery) noexcept nogil:
    """Whether some charge on arrival suits both the start and the rest."""
    return (
        b.need <= a.spare + EPS
        and a.ready_s <= b.latest_s + EPS
        and a.empty_s <= b.empty_s + EPS
        and a.empty_s + battery.pace * b.need <= b.latest_s + EPS
        and a.ready_s <= b.empty_s + battery.pace * a.spare + EPS
    )
