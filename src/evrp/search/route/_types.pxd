# A route and its visits, with the summaries that the rules keep of its start and its end.
#
# Under uncertainty the search plans for a cautious day: times some standard deviations late and
# charge some standard deviations low. `_forecast` works that day out, and everything else treats
# it as certain.

from libc.stdint cimport uint8_t, uint64_t


cdef extern from *:
    const double EPS "1e-7"          # well inside the tolerance of the limits
    const double NEVER "1e9"         # later than any time in a problem
    const double NO_ROAD "1e15"      # the time of a forbidden arc

cdef enum Tier:                      # how closely a route has been examined
    BOUNDED                          # by its summaries, where those are exact
    BORROWED                         # with the forecast and variants of the route it was made from
    PRICED
    FINISHED                         # ready for a driver, and checked on a sample if uncertain

cdef enum Relaxation:                # how far a route may break its limits, at a price
    HARD
    MEAN_DAY                         # they must still hold on the mean day
    SOFT

cdef enum:
    NO_BREAK
    BREAK_FIRST                      # on arrival
    BREAK_LAST                       # after the service


cdef struct Leg:
    double metres
    double seconds
    double pct


cdef struct LoadSegment:
    # Consecutive visits of one trip, in one dimension of the load.
    double delivered
    double collected
    double peak


cdef struct TimeAhead:
    # The start of a route, without charging and breaks.
    double ready_s                   # the earliest time at its end
    double busy_s                    # its length without waiting
    double last_s                    # the latest departure that keeps its windows


cdef struct TimeBehind:
    # The rest of a route, likewise.
    double latest_s                  # the latest arrival that keeps its windows
    double busy_s
    double home_s                    # the earliest return that they allow


cdef struct ChargeAhead:
    # The best that the start of a route allows: it can be here with q points above the band's
    # floor, up to `spare`, at max(ready_s, empty_s + q * fastest charging pace).
    double ready_s
    double empty_s
    double spare


cdef struct ChargeBehind:
    # The least that the rest of a route asks: be here with q points above the floor, at least
    # `need`, by min(latest_s, empty_s + q * fastest charging pace).
    double latest_s
    double empty_s
    double need


cdef struct Variant:
    # One way to make a stop.
    uint8_t window                   # which of the customer's
    uint8_t pause                    # whether, and when, the break is taken
    uint8_t plugged


cdef struct Visit:
    int site
    int location
    Leg leg                          # the one that leads here, on the cautious day
    double units                     # its entry in SearchData.units
    double pace                      # mean seconds a unit, around this point of the route
    TimeAhead time_ahead             # on leaving
    TimeBehind time_behind           # on arriving
    double drain                     # SOC points a metre there, at the cautious day's usage
    double load_kg                   # on arriving

    uint8_t kind
    uint8_t flexible                 # has several windows, or may charge beside other work
    Variant variant
    int trip_start                   # the position of the depot that its trip leaves from

    # The limits. A sample check moves them by what the forecast gets wrong.
    double opens_s                   # of the first window
    double closes_s                  # of the last
    double service_s
    double hold_s                    # at a depot: the release of the trip that follows
    double release_s                 # the latest release from here to the end of the trip
    double floor
    double top
    double ceiling                   # `top` less room for the spread of the charge
    double least_pct                 # that a charge must add

    # The decisions, with `variant`.
    double level                     # the cautious charge on leaving a plug
    double leave_after_s

    ChargeAhead charge_ahead
    ChargeBehind charge_behind

    # The forecast.
    double margin_s                  # what the legs up to here take beyond pace and drain
    double margin_pct
    double arrival_s
    double arrival_sd
    double unplug_s
    double unplug_sd
    double end_s
    double sit_out_s                 # until when staying on makes the next arrival earlier
    double soc                       # on arrival
    double soc_sd
    double amount_pct                # what the driver is told


cdef struct BreakMargins:
    # What the forecast keeps clear of the limits on the break, and how near the tightest is.
    double start_s
    double driving_s
    double slack_s
    double sd_s


cdef struct Summary:
    int size                         # visits, with the start and the end
    int vehicle
    int customers
    int stations
    int reloads
    int flexible                     # visits that are
    int last_on_board                # no reload may come before this position
    Tier tier
    Relaxation relaxation
    bint summarised                  # the visits' summaries of time and charge are up to date
    bint pinned                      # keeps its departure, even if a later one is cheaper
    bint clashing                    # pays a penalty for a plug that is taken
    bint broken                      # whether the mean day breaks a limit
    uint64_t plug_bits               # bit `site % 64` of each station whose few plugs it books
    double room_kg                   # the heaviest delivery that it might still take
    double metres
    double cost
    double base_cost                 # without charging, breaks, waiting and penalty
    double stop_cost                 # of those three, on the cautious day
    double rough_cost                # from pace, drain and `stop_cost` alone
    double bias                      # the cost over the scenarios, less `cost`
    double penalty                   # the part of `cost` that pays for broken limits
    double risk                      # the expected number of limits that fail, if that has a price
    double late_s                    # by how much the cautious day breaks them
    double short_pct
    double departure_s
    double duration_s
    double least_duration_s          # by the summaries of time
    double max_duration_s
    double idle_s                    # the waiting that no departure avoids
    double busy_s                    # the duration without waiting
    double first_s                   # the range of departures that keep the limits
    double last_s
    double prompt_s                  # the first of them with the least waiting
    double lead_s                    # how much earlier than that safety may want it
    double spare_pct                 # above the floor on return
    double charge_pace               # seconds and cost a point at its best plugs
    double charge_rate
    double break_shift_s             # by which a sample check has tightened the break's limits
    BreakMargins break_margins


cdef struct Route:
    # Once it is shared, only its summaries are ever added. Plans and memos count their references.
    Summary its
    Visit* visits
    LoadSegment* loads               # see `_load`
    int capacity
    int references
    Route* next_free
    Route* next_made
