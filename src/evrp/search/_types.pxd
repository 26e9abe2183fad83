# The values that the compiled search passes around.
#
# Under uncertainty the search plans for a cautious day: times some standard deviations late and
# charge some standard deviations low. `_forecast` works that day out, and everything else treats
# it as certain.

from libc.stdint cimport uint8_t, uint64_t

from evrp.kernel._layout cimport Model
from evrp.kernel._sample cimport Draws, RouteRunner


cdef extern from *:
    const double EPS "1e-7"          # well inside the tolerance of the limits
    const double NEVER "1e9"         # later than any time in a problem
    const double NO_ROAD "1e15"      # the time of a forbidden arc

cdef enum:
    NEARBY = 5                       # stations remembered for an arc
    STRETCH_STEPS = 64
    ERROR_SAMPLES = 512

cdef enum:                           # how far a route may break its limits, at a price
    HARD = 0
    MEAN_DAY = 1                  # they must still hold on the mean day
    SOFT = 2


cdef struct Leg:
    double metres
    double seconds
    double pct


cdef struct Ahead:
    # The best that the start of a route allows: it can be here with q points above the band's
    # floor, up to `spare`, at max(ready_s, empty_s + q * fastest charging pace).
    double ready_s
    double empty_s
    double spare


cdef struct Behind:
    # The least that the rest of a route asks: be here with q points above the floor, at least
    # `need`, by min(latest_s, empty_s + q * fastest charging pace).
    double latest_s
    double empty_s
    double need


cdef struct Visit:
    int site
    int location
    Ahead ahead                      # on leaving
    Behind behind                    # on arriving
    Leg leg                          # the one that leads here, on the cautious day
    double units                     # its entry in SearchData.units
    double pace                      # mean seconds a unit, around this point of the route
    double drain                     # mean SOC points a metre, likewise
    double load_kg
    double margin_s                  # what the legs up to here take beyond pace and drain
    double margin_pct

    # The limits. A sample check moves them by what the forecast gets wrong.
    double opens_s
    double closes_s
    double service_s
    double floor
    double top
    double ceiling                   # `top` less room for the spread of the charge

    # The decisions.
    double level                     # the cautious charge on leaving a station
    double leave_after_s

    # The forecast.
    double start_s
    double start_sd
    double end_s
    double end_sd
    double soc                       # on arrival
    double soc_sd
    double amount_pct                # what the driver is told


cdef struct Summary:
    int size                         # visits, with the start and the return
    int vehicle
    int stations
    bint finished                    # polished and, under uncertainty, rehearsed
    bint hasty                       # priced with the forecast of the route it was made from
    bint surveyed                    # its visits' Ahead and Behind are up to date
    uint64_t key                     # of the vehicle and its customers in order
    uint64_t station_bits            # bit `site % 64` of each station
    double departure_s
    double cost
    double base_cost                 # without charging, waiting and penalty
    double charging_cost             # with the waiting that goes with it, on the cautious day
    double rough_cost                # from pace, drain and `charging_cost` alone
    double bias                      # the cost over the scenarios, less `cost`
    double penalty                    # the part of `cost` that pays for broken limits
    double late_s                    # by how much the cautious day breaks them
    double short_pct
    bint broken                      # whether the mean day does too
    double max_duration_s
    double busy_s                    # the duration without waiting
    double first_s                   # the range of departures that keep the limits
    double last_s
    double prompt_s                  # the first of them with the least waiting
    double spare_pct                 # above the floor on return
    double charge_pace               # seconds and cost a point at its best stations
    double charge_rate


cdef struct Route:
    # Never changed once it is shared: plans and memos count their references to it.
    Summary its
    Visit* visits
    int capacity
    int references
    Route* next_free
    Route* next_made


cdef struct Rates:
    # One vehicle type on level roads at a typical speed.
    double drain
    double drain_per_kg
    double fastest_pace              # seconds a point at the best station
    double cheapest_rate
    double cost_per_pct              # of energy used


cdef struct SearchData:
    # What is worked out once for a problem. Matrices named `into` are transposed.
    const double* metres
    const double* metres_into
    const double* units              # proportional to travel time; NO_ROAD where forbidden
    const double* units_into
    const int* neighbours            # [site, n_neighbours] customers, nearest first
    const int* stations
    const Rates* rates
    double stretch[STRETCH_STEPS + 1]    # mean over nominal time, by sd over mean speed
    double pace                      # typical seconds a unit
    double correlation
    double per_s                     # the cost of a second on the road
    double per_charging_s
    int n_neighbours
    int n_stations
    bint steady                      # speeds are constant and certain
    bint plain                       # and the same on all arcs, which are level
    bint uncertain
    bint few_plugs
    bint reversible                  # windows are wide enough for a route to run backward
    bint exact_bounds                # an insertion that passes Ahead and Behind is as estimated


cdef struct SafetyFactors:
    # Margins, in standard deviations.
    double window
    double duration
    double soc
    double plug
    double tail                      # the quantile at which a leg's spread is measured
    double cost                      # for a worst-case cost


cdef struct Risk:
    # The share of a sample check's scenarios in which a limit may fail.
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
    Py_ssize_t arc                   # plus one, so that zeroed memory is empty
    double least_detour_m
    int count
    int sites[NEARBY]


cdef struct Solution:
    Route** routes                   # NULL for a free slot
    int* absent
    int* spare                       # vehicles left, by type
    int n_slots
    int n_absent
    int used


cdef struct Context:
    # Everything one thread needs for one task.
    const Model* model
    const SearchData* data
    const Draws* draws
    RouteRunner run_route
    SafetyFactors safety
    Risk risk
    int relaxation
    double leg_cost                  # of a typical leg; the scale of penalties
    bint finishing                   # only finished routes are accepted
    bint hasty                       # changed routes may borrow their forecast for now
    bint thorough                    # finishing tries every station
    bint finish_each                 # and even single insertions are finished
    uint64_t random

    Solution work                    # the plan being changed
    int first_open                   # slots before this one only hold their plugs
    int max_routes
    bint fewest_vehicles
    int* slot_of                     # by site; -1 if on no open route
    double* absences                 # by site: grows while a customer is left out
    double forfeit                   # for leaving out a customer who must be served
    int* members                     # the customers of this task
    int n_members
    uint8_t* marked                  # scratch, by slot
    double* keys                     # scratch, by site

    Route* free_routes
    Route* made_routes
    void* labels                     # scratch of `_placement`
    size_t labels_size
    Nearby* nearby
    Py_ssize_t nearby_mask
    Memo alone                       # routes to one customer
    Memo placed                      # the cost of customers with their best stations
    Memo finished                    # routes that were finished, or could not be
    Errors time_errors
    Errors soc_errors
