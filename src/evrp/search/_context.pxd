# What all tasks on a problem share, and what each has to itself.

from libc.stdint cimport uint8_t, uint64_t

from evrp.kernel._layout cimport Model
from evrp.kernel._sample cimport Draws, RouteRunner
from evrp.search.route._types cimport Relaxation, Route, Tier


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
    # One vehicle type on level roads at a typical speed.
    double drain
    double drain_per_kg
    double cost_per_pct              # of energy used
    double per_m                     # with the time and energy of a typical metre
    double least_per_m               # that a detour costs
    double fastest_pace              # seconds a point at the best station
    double least_pace                # the least time and cost that a point can add to a route
    double least_rate
    bint timed_shift                 # its time from departure to return is limited or paid for


cdef struct SearchData:
    # What is worked out once for a problem. Matrices named `into` are transposed.
    const double* metres
    const double* metres_into
    const double* units              # proportional to travel time; NO_ROAD where forbidden
    const double* units_into
    const double* depot_m            # by site: from the nearest start of a route
    const double* least_alone        # by site: what a route of its own costs at least
    const int* neighbours            # [site, n_neighbours] customers, nearest first
    const int* stations
    const int* depots
    const Rates* rates
    double stretch[STRETCH_STEPS + 1]    # mean over nominal time, by sd over mean speed
    double pace                      # typical seconds a unit
    double best_pace                 # the same at the quickest time of day
    double overtaking_s              # on a quicker leg, leaving later never arrives earlier
    double correlation
    double per_s                     # the cost of a second on the road
    int n_neighbours
    int n_stations
    int n_depots

    # The problem's fast paths.
    Conditions conditions
    Tier quick_tier                  # the lowest at which a changed route can be priced
    Breadth finishing_breadth
    bint timed                       # time limits or prices anything
    bint single_load                 # one trip that only delivers, by weight
    bint trip_rules                  # there are reloads, releases or goods on board
    bint few_plugs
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


cdef struct Nearby:
    uint64_t key                     # never 0, so that zeroed memory is empty
    double least_detour_m
    int count
    int sites[NEARBY]


cdef struct Score:
    int missing                      # customers who must be served and are not
    int used
    double cost                      # of the routes, as forecast
    double prizes                    # of the optional customers left out
    double absences                  # of the missing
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
    int* slot_of                     # by site; -1 if on no open route
    int* absent
    int* absent_at                   # by site: its position in `absent`, or -1
    int n_absent
    Score score
    Score committed
    Change* changes
    uint8_t* is_changed              # by slot
    int n_changes
    int* pending                     # absent customers that the move will try to insert
    int n_pending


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
    double energy_spread             # as a normal one that is as wide on the cautious day
    double cautious_use              # that day's energy use over the mean, and the inverse
    double mean_use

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
    long long widening_effort        # the part of that which went into `_widening`
    double widening_share            # the most that it may be

    uint8_t* marked                  # scratch, by slot, and one before the first for "no slot"
    int* slots                       # scratch: a list of them
    double* keys                     # scratch, by site
    void* detours                    # scratch of `_stations`
    void* labels                     # scratch of `_placement`
    size_t labels_size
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
