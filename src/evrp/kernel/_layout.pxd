# A problem and its traffic scenarios as compiled code sees them.
# evaluation/flat.py builds the arrays; its dtypes mirror these structs field by field.

from libc.stdint cimport uint8_t


cdef enum:
    DEPOT = 0
    CUSTOMER = 1
    STATION = 2

cdef enum:
    MAX_CURVE_POINTS = 16
    MAX_LOAD_DIMENSIONS = 8

cdef enum:                    # on which of its trips a vehicle may stop at a site
    NOT_ALLOWED = 0
    ANY_TRIP = 1
    FIRST_TRIP = 2            # the order is on board
    LATER_TRIP = 3            # the order is still at the depot


cdef struct Site:
    double opens_s
    double closes_s           # the latest start of service, whichever end the window bounds
    double service_s
    double demand_kg
    double prize              # infinite for a customer who must be served
    double price_per_kwh
    double pickup_kg
    double release_s
    double service_sd_s
    double busy_probability
    double busy_wait_s        # the mean wait when it is busy
    int kind
    int location              # row and column in the arc matrices
    int station               # position among the stations, else -1
    int plugs                 # 0 for any number
    int charger               # the site of the station at which a stop here can charge, else -1
    int first_window          # in Model.windows, which repeats the window above
    int n_windows


cdef struct Window:
    double opens_s
    double closes_s           # the latest start of service


cdef struct Vehicle:
    double kwh_per_m          # the fields of model.energy.Consumption, in order,
    double kwh_per_kg_m       # at the day's temperature
    double drag
    double mass_kg
    double rolling
    double rolling_per_mps
    double lift
    double auxiliary_kw
    double drive_efficiency
    double regen_efficiency
    double pct_per_kwh        # 0 without a battery
    double min_soc
    double max_soc
    double start_soc
    double payload_kg
    double extra_load_kg
    double earliest_s         # of the departure, from depot hours and shift
    double latest_s           # of the return; under way, the duration limit is folded in
    double max_duration_s
    double fixed_cost
    double cost_per_m         # the problem's and the type's together
    double reload_s
    double break_s
    double break_earliest_s   # these two bind the start of the first break
    double break_latest_s
    double break_due_s        # the latest return without a break
    double max_driving_s
    double driven_s           # since the last break, at the departure
    double spent_s            # under way: from leaving the depot to `earliest_s`
    double overtime_after_s   # under way: counted from `earliest_s`, so it may be negative
    double overtime_per_s
    double min_charge_pct
    int start                 # site
    int end                   # site; for open routes, a depot at no distance from anywhere
    int count
    int first_curve           # its curve at a station is curves[first_curve + site.station]
    int underway              # has a route even with no stops
    int plugged_in            # holds a plug at `start` until `earliest_s`
    int max_trips
    int max_stops


cdef struct Curve:
    double soc[MAX_CURVE_POINTS]
    double time_s[MAX_CURVE_POINTS]
    double pace[MAX_CURVE_POINTS]     # seconds a SOC point, from each breakpoint to the next
    int points
    int linear


cdef struct Weights:
    double per_kwh
    double per_travel_s
    double per_charging_s
    double per_duration_s
    double per_bill
    double balance            # for each squared second of a route's duration


cdef struct Model:
    const Site* sites
    const Vehicle* vehicles
    const Curve* curves
    const uint8_t* allowed    # [vehicle, site]; at a depot, whether it may reload there
    const Window* windows
    int n_sites
    int n_vehicles
    int open_end              # the site at which open routes end, else -1
    Py_ssize_t n_locations

    # Loads. Dimension 0 is kilograms.
    int n_dimensions
    const double* deliveries  # [site, dimension]
    const double* pickups
    const double* capacities  # [vehicle, dimension]
    const double* extra_loads  # on board until the first reload

    # Arc matrices, [from, to]. All but the first are NULL where the problem has none.
    const double* distance_m
    const double* level_m
    const double* climb_m
    const double* arc_factor
    const int* arc_profile
    const uint8_t* forbidden

    # Speeds, [profile, interval]. Read an arc's profile through `profile_of`.
    const double* length_bands_m
    int n_bands
    const double* mean_mps
    const double* sd_mps
    int n_intervals
    double interval_s
    double min_speed_mps
    double correlation
    bint linear
    bint is_skewed
    double skew[4]            # the cubic that `skewed` applies

    double energy_sd          # of a vehicle's energy use on one day, over its mean
    double energy_correlation

    Weights weights
    bint full_recharge
    bint charge_adds
    bint bounds_end           # a service that overruns its mean can then miss the close


# Where a contiguous array starts, or NULL if it is missing or empty. Its type is checked.
cdef double* doubles_in(values) except? NULL
cdef int* ints_in(values) except? NULL
cdef Py_ssize_t* indices_in(values) except? NULL
cdef uint8_t* flags_in(values) except? NULL
cdef void* structs_in(values, size_t size) except? NULL


cdef class Packed:
    cdef Model model
    cdef object flat
