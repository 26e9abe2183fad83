# What all tasks on a problem share, and what each has to itself.

from libc.stdint cimport uint64_t, uint8_t

from evrp.kernel._layout cimport Model, Site, Vehicle
from evrp.kernel._sample cimport Draws, RouteRunner
from evrp.search.state._types cimport Relaxation, Route, Tier, Visit


cdef enum:
    NEARBY = 5                       # stations remembered for a gap
    STRETCH_STEPS = 64
    ERROR_SAMPLES = 512

cdef enum Conditions:                # how hard a leg is to foresee, from the simplest on
    UNIFORM                          # one constant speed on level roads
    STEADY                           # constant speeds
    VARYING                          # with the hour
    UNCERTAIN

cdef enum Breadth:                   # which stations are tried in a gap
    NEAREST
    EVERY


cdef struct Rates:
    # What follows from one vehicle type. The first five hold on level roads at a typical speed.
    double drain                     # SOC points a metre
    double drain_per_kg
    double cost_per_pct              # of energy used
    double per_m                     # with the time and energy of a typical metre
    double least_per_m               # that a detour costs
    double most_drain                # a metre, fully laden at the highest mean speed
    double most_drain_a_unit         # for heating and the like, at the lowest mean speed
    double most_drain_uphill         # a metre of ascent
    double fastest_pace              # seconds a point at the best station
    double least_pace                # the least time and cost that a point can add to a route
    double least_rate
    bint timed_shift                 # its time from departure to return is limited or paid for
    int first_twin                   # the first type that differs from it only in name
    int next_twin                    # the next such type, or -1


cdef struct Pace:
    # Mean seconds a unit in one step of the day: at_midnight + per_s * the time of day.
    double at_midnight
    double per_s
    double relative_sd               # of the speed


cdef struct SearchData:
    # What is worked out once for a problem. Matrices named `into` are transposed.
    const double* metres
    const double* metres_into
    const double* units              # proportional to travel time; NO_ROAD where forbidden
    const double* units_into
    const double* least_alone        # by site: what a route of its own costs at least
    const double* sort_keys          # [n_sort_keys, site] orders in which to insert customers
    const int* neighbours            # [site, n_neighbours] customers, nearest first
    const int* doors                 # by site: shared by orders of one place and window, else -1
    const int* stations
    const int* depots
    const int* distinct_types        # the vehicle types that are nobody's later twin
    const Rates* rates
    const Pace* paces                # [profile, n_steps], or NULL if speeds are worked out by arc
    double stretch[STRETCH_STEPS + 1]    # mean over nominal time, by sd over mean speed
    double steps_per_s
    double pace                      # typical seconds a unit
    double best_pace                 # the same at the quickest time of day
    double slowest_share             # the floor on speeds, over a typical one
    double overtaking_s              # on a quicker leg, leaving later never arrives earlier
    double correlation
    double per_s                     # the cost of a second on the road
    int n_steps
    int n_sort_keys
    int n_neighbours
    int n_stations
    int n_depots
    int n_distinct

    # The problem's fast paths.
    Conditions conditions
    Tier quick_tier                  # the lowest at which a changed route can be priced
    Breadth finishing_breadth
    bint timed                       # time limits or prices anything
    bint hourly                      # speeds change through the day
    bint single_load                 # one trip that only delivers, by weight
    bint trip_rules                  # there are reloads, releases or goods on board
    bint few_plugs
    bint shared_doors
    bint reversible                  # windows are wide enough for a route to run backward


cdef struct SafetyFactors:
    # Margins, in standard deviations.
    double window
    double duration
    double soc
    double plug
    double tail                      # the quantile at which a leg's spread is measured
    double cost                      # for a worst-case cost


cdef struct Risk:
    # The share of a sample in which a limit may fail.
    double window
    double duration
    double soc
    double route


cdef struct Errors:
    # How many standard deviations too hopeful the forecast was, on limits near their target.
    double values[ERROR_SAMPLES]
    int count


cdef struct Entry:
    uint64_t key
    double value
    Route* route


cdef struct Memo:
    Entry* entries
    uint64_t mask


cdef struct Scratch:
    # Memory that one function reuses from call to call.
    void* start
    size_t size


cdef struct Nearby:
    uint64_t key                     # never 0, so that zeroed memory is empty
    double least_detour_m
    int count
    int sites[NEARBY]


cdef struct Score:
    int missing                      # customers who must be served and are not
    int used                         # vehicles
    double cost                      # of the routes, as forecast
    double prizes                    # of the optional customers left out
    double absences                  # the weight of the missing
    double bias                      # what sample checks add to the cost


cdef struct Change:
    int slot
    Route* old


cdef struct Plan:
    # The plan being changed, with a journal of the changes since it was last committed.
    Route** routes                   # NULL for a free slot
    int n_slots
    int first_open                   # slots before this one only hold their plugs
    int max_routes
    int* spare                       # vehicles left, by type
    int* slot_of                     # by customer; -1 if on no open route
    int* absent
    int* absent_at                   # by site: its position in `absent`, or -1
    int n_absent
    Score score
    Score committed
    Change* changes
    uint8_t* is_changed              # by slot
    int n_changes
    int* pending                     # whom the move tries to insert, each once; kept until it ends
    int n_pending
    bint together                    # whether it inserts the orders of a door as one request


cdef struct Context:
    # Everything one thread needs for one task.
    const Model* model
    const SearchData* data
    const Draws* draws
    RouteRunner run_route

    # The task's policy, which does not change.
    SafetyFactors safety
    Risk risk
    Relaxation relaxation
    Tier accepted_tier               # that a route must reach for its move to be kept
    double leg_cost                  # of a typical leg; the scale of penalties
    double hop_cost                  # of one between two customers; the scale of temperatures
    double risk_price                # of a limit that is expected to fail
    double route_price               # on top of its cost, if the fewest vehicles come first
    double energy_spread             # of a normal distribution as wide on the cautious day
    double cautious_use              # that day's energy use over the mean, and the inverse
    double mean_use
    double leg_spread[STRETCH_STEPS + 1]     # a leg's sd over its mean time, indexed as `stretch`

    Plan plan
    int* members                     # the customers of this task
    int n_members
    uint64_t random
    int district                     # the customer around whom moves are being made, or -1
    int until_blink                  # how many places to screen before one is overlooked

    # The penalty for leaving a customer out, which adapts as the search goes.
    double* absences                 # by site: grows while a customer is left out
    double missing_price

    long long effort                 # visits priced and labels extended
    long long placing_effort         # the part of that which went into choosing stations
    long long widening_effort        # and into `moves/_widening`
    double widening_share            # the most that the latter may be
    long long surveying_effort       # likewise for `moves/_survey`
    double surveying_share

    uint8_t* marked                  # scratch, by slot, and one before the first for "no slot"
    int* slots                       # scratch: a list of them
    double* keys                     # scratch, by site
    void* detours                    # scratch of `charging/_stations`
    Scratch scratch                  # for placing stations, or for splitting a route into trips
    Scratch sample_scratch
    void* escape                     # where to jump if memory runs out
    Route* free_routes
    Route* made_routes
    Nearby* nearby
    uint64_t nearby_mask
    Memo alone                       # routes to one customer, or NULL
    Memo built                       # routes made from nothing but an order of customers, likewise
    Memo placed                      # the cost of customers with the best of their nearest stations
    Memo finished                    # routes that were finished, or could not be
    Errors time_errors
    Errors soc_errors


cdef inline const Vehicle* van_of(const Context* ctx, const Route* route) noexcept nogil:
    return &ctx.model.vehicles[route.vehicle]


cdef inline const Site* site_of(const Context* ctx, const Visit* visit) noexcept nogil:
    return &ctx.model.sites[visit.site]


cdef inline Visit* last_of(const Route* route) noexcept nogil:
    return &route.visits[route.size - 1]


cdef inline bint varies(const Context* ctx) noexcept nogil:
    """Whether legs need a forecast."""
    return ctx.data.conditions >= VARYING
