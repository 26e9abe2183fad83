# A route and its visits, with the summaries that the rules keep of its start and its end.
#
# Under uncertainty the search plans for a cautious day, on which times are some standard
# deviations late and the charge is some standard deviations low. The forecast works out that
# day's legs, and everything else treats them as certain.

from libc.stdint cimport uint64_t, uint8_t

cdef extern from *:
    const double EPS "1e-7"         # well inside the tolerance of the limits
    const double NEVER "1e9"        # later than any time in a problem
    const double NO_ROAD "1e15"     # the time of a forbidden arc
    const double TOLERATED_S "2.0"  # misses that the forecast leaves to a sample check
    const double TOLERATED_PCT "0.02"

cdef enum Tier:                      # how closely a route has been examined
    BOUNDED                          # by its summaries alone, where those are exact
    QUICK                            # its last small decisions have not been forecast
    PRICED                           # its decisions and its forecast agree
    THOROUGH                         # and every window and place for a break was tried
    FINISHED                         # ready for a driver, and checked on a sample if uncertain

cdef enum Relaxation:                # how far a route may break its limits, at a price
    HARD
    MEAN_DAY                         # they must still hold on the mean day
    SOFT

cdef enum Fault:                     # why a route could not be priced
    NO_FAULT
    NOT_PERMITTED                    # by its load, its vehicle or a closed road
    TOO_LATE
    TOO_LITTLE_CHARGE

cdef enum:                           # the bits of Route.known: which summaries are up to date
    TIMES_AHEAD = 1
    ALL_TIMES = 2
    CHARGES = 4

cdef enum:
    NO_BREAK
    BREAK_FIRST                      # on arrival
    BREAK_LAST                       # after the service


cdef struct Request:
    # Customers who are inserted together, in this order.
    const int* sites
    int count


cdef struct Leg:
    double metres
    double seconds                   # this and the next are the cautious day's
    double pct
    double mean_s


cdef struct LoadSegment:
    # Consecutive visits of one trip, in one dimension of the load.
    double delivered
    double collected
    double peak


cdef struct TimeSegment:
    # Consecutive visits. Begun at time t, they end at max(min(t, last_s) + busy_s, ready_s).
    double ready_s                   # the earliest end
    double last_s                    # the latest start that adds no time warp
    double busy_s                    # the length without waiting, less the time warp
    double warp_s                    # by how much the clock is put back to keep the windows
    double mean_ready_s              # these two are the mean day's, which sets the cost
    double mean_busy_s
    double wait_spread_s             # of the arrival at the stop that sets `mean_ready_s`


cdef struct Leeway:
    # What time allows at a visit if the break may be moved.
    double rested_ready_s            # the earliest time of leaving, after a break
    double unrested_latest_s         # the latest arrival, with the break still owed
    double ready_s                   # the earliest time of leaving, with no break so far
    double latest_s                  # the latest arrival, with no break to come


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
    uint8_t window                   # which of the customer's windows it aims for
    uint8_t pause                    # whether, and when, the break is taken
    uint8_t plugged


cdef struct Visit:
    # What screening reads of every gap comes first, to share a cache line.
    Leeway leeway
    int site
    int location
    double pace                      # mean seconds a unit, around this point of the route
    Leg leg                          # the one that leads here
    double units                     # its entry in SearchData.units
    double room_kg                   # for a delivery just before it, on the same trip

    uint8_t kind
    uint8_t has_plug                 # is a station, or may charge beside other work
    uint8_t has_windows              # more than one
    uint8_t earlier_pause            # where the break was before it last moved, or else might go
    Variant variant
    int trip_start                   # the position of the depot that its trip leaves from
    double drain                     # SOC points a metre there, on the cautious day
    double load_kg                   # on arriving

    # The limits. A sample check moves them by what the forecast gets wrong.
    double opens_s                   # of the window that it aims for
    double closes_s
    double tightened_s               # by how much `closes_s` was moved
    double service_s
    double hold_s                    # at a depot: the release of the trip that follows
    double release_s                 # the latest release from here to the end of the trip
    double floor                     # the least charge on arrival
    double top                       # the most on leaving a plug
    double ceiling                   # `top`, less room for the spread of the charge
    double least_pct                 # that a charge must add

    # The decisions, with `variant`.
    double level                     # the cautious charge on leaving a plug
    double charging_s                # how long that takes, if the summaries of time count it
    double leave_after_s

    # The forecast.
    double sit_out_s                 # until when staying on makes the next arrival earlier
    double arrival_sd
    double arrival_s
    double end_s
    double binding_sd                # `arrival_sd` at the stop that sets `time_behind.last_s`
    double soc_sd
    double soc                       # on arrival
    double unplug_s
    double unplug_sd
    double amount_pct                # what the driver is told to charge

    TimeSegment time_ahead           # from the start to leaving here
    TimeSegment time_behind          # from arriving here to the end
    ChargeAhead charge_ahead
    ChargeBehind charge_behind


cdef struct BreakMargins:
    # What the forecast keeps clear of the break's limits.
    double start_s                   # beyond the margin that the cautious clock has
    double driving_share             # of the mean driving time
    double longest_s                 # the longest stretch of driving, on which that was measured
    double slack_s                   # at the tightest of the limits, and the spread there
    double sd_s


cdef struct Route:
    # Once a route is shared, it changes only by gaining summaries.
    int size                         # visits, with the start and the end
    int vehicle
    int n_customers
    int n_stations
    int n_reloads
    int n_plugs                      # visits that have one
    int n_breaks
    int last_on_board                # no reload may come before this position
    int last_wait                    # no waiting after this position lengthens the day
    int known
    Tier tier
    Relaxation relaxation
    Fault fault
    bint reconsider                  # it has changed so much that its decisions may not suit it
    bint watched                     # forecast its charge and its risk, even if neither matters
    bint ample_charge                # the battery cannot run low, so the forecast leaves it out
    bint uncharged                   # it is known to need no plug
    bint clashing                    # pays a penalty for a plug that is taken
    bint broken                      # whether the mean day breaks a limit
    uint64_t plug_bits               # bit `site % 64` of each station whose few plugs it books
    double room_kg                   # the heaviest delivery that it might still take
    double total_kg                  # kept only where there is a single load
    double metres

    double cost
    double base_cost                 # without charging, breaks, waiting and penalty
    double stop_cost                 # of charging, breaks and waiting, where legs are steady
    double bias                      # the cost over the scenarios, less `cost`
    double penalty                   # the part of `cost` that pays for broken limits
    double risk                      # the expected number of limits that fail, if that has a price
    double late_s                    # by how much the cautious day breaks the limits
    double short_pct

    double departure_s
    double first_s                   # the range of departures that keep the limits
    double last_s
    double prompt_s                  # the first of them with the least waiting
    double lead_s                    # how much earlier than that it chooses to leave
    double duration_s
    double least_duration_s          # by the summaries of time
    double max_duration_s
    double idle_s                    # the waiting that no departure avoids
    double busy_s                    # the cautious duration without waiting

    double spare_pct                 # above the floor on return, or anywhere if it is uncharged
    double charge_pace               # seconds and cost a point at its best plugs
    double charge_rate
    double break_shift_s             # by which a sample check has tightened the break's limits
    BreakMargins break_margins

    # Its memory. Copying a route copies the fields up to here.
    Visit* visits
    LoadSegment* loads               # see `rules/_load`
    int capacity
    int references                   # from plans and memos
    Route* next_free
    Route* next_made
