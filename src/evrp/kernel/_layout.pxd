# A problem and its traffic scenarios as compiled code sees them.
# evaluation/flat.py builds the arrays; its dtypes mirror these structs field by field.

from libc.stdint cimport uint8_t


cdef enum:
    DEPOT = 0
    CUSTOMER = 1
    STATION = 2

cdef enum:
    MAX_CURVE_POINTS = 16


cdef struct Site:
    double opens_s
    double closes_s           # the latest start of service, whichever end the window bounds
    double service_s
    double demand_kg
    double prize              # infinite for a customer who must be served
    double price_per_kwh
    int kind
    int location              # row and column in the arc matrices
    int station               # position among the stations, else -1
    int plugs                 # 0 for any number


cdef struct Vehicle:
    double kwh_per_m          # the fields of model.energy.Consumption, in order
    double kwh_per_kg_m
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
    int start                 # site
    int end                   # site
    int count
    int first_curve           # its curve at a station is curves[first_curve + site.station]
    int underway              # has a route even with no stops
    int plugged_in            # holds a plug at `start` until `earliest_s`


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


cdef struct Model:
    const Site* sites
    const Vehicle* vehicles
    const Curve* curves
    const uint8_t* allowed    # [vehicle, site]
    int n_sites
    int n_vehicles
    Py_ssize_t n_locations

    # Arc matrices, [from, to]. All but the first are NULL where the problem has none.
    const double* distance_m
    const double* level_m
    const double* climb_m
    const double* arc_factor
    const int* arc_profile
    const uint8_t* forbidden

    # Speeds, [profile, interval].
    const double* mean_mps
    const double* sd_mps
    int n_intervals
    double interval_s
    double min_speed_mps
    double correlation
    bint linear

    Weights weights
    bint full_recharge
    bint charge_adds


cdef const void* address(values) except? NULL


cdef class Packed:
    cdef Model model
    cdef object flat
