# Splitting a route into trips: where to reload along a fixed order of customers.

from evrp.kernel._layout cimport CUSTOMER, MAX_LOAD_DIMENSIONS, Vehicle
from evrp.kernel._physics cimport greater
from evrp.search.route._editing cimport add_visit, begin_like, end_route, set_visit
from evrp.search.rules._compatibility cimport permit
from evrp.search.rules._load cimport first_load, fits, join_loads, load_at
from evrp.search.rules._time cimport earliest_end
from evrp.search.rules._trips cimport may_begin_with_reload, suits_trip
from evrp.search.state._context cimport Context, site_of, van_of
from evrp.search.state._legs cimport arc_of
from evrp.search.state._memory cimport borrow
from evrp.search.state._traffic cimport A_DAY_S
from evrp.search.state._types cimport NO_ROAD, LoadSegment, Route, Visit


cdef enum:
    MAX_SPLITS = 8


cdef extern from *:
    const double LATE_M_PER_S "1000.0"  # what lateness counts as, in metres of detour


cdef struct Split:
    # A way to have served the first customers, and to be at a depot.
    double metres
    double ready_s
    int trips
    int depot
    int served                # before its last trip
    int earlier               # the split at that point, or -1


cdef struct Stage:
    Split splits[MAX_SPLITS]
    int count


cdef struct Splitting:
    const Route* route
    const Vehicle* van
    const Visit** customers
    Stage* stages             # by the number of customers served
    double release_s          # the latest of any customer
    int count


cdef inline int split_into_trips(Context* ctx, const Route* route, Route** splits) noexcept nogil:
    """List unpriced routes with the same customers and reloads that are short, early or few."""
    cdef Splitting work = Splitting(route, van_of(ctx, route), NULL, NULL, 0, 0)
    cdef int n = route.n_customers, served, k
    work.stages = <Stage*>borrow(ctx, &ctx.scratch, (n + 1) * (sizeof(Stage) + sizeof(Visit*)))
    work.customers = <const Visit**>(work.stages + n + 1)
    for k in range(1, route.size - 1):
        if route.visits[k].kind == CUSTOMER:
            work.customers[work.count] = &route.visits[k]
            work.release_s = greater(work.release_s, site_of(ctx, &route.visits[k]).release_s)
            work.count += 1
            work.stages[work.count].count = 0
    work.stages[0].count = 1
    work.stages[0].splits[0] = Split(0, work.van.earliest_s, 0, work.van.start, 0, -1)
    if n:         # with nothing on the first trip
        end_trip(ctx, &work, 0, 0, 0)
    for served in range(n):
        for k in range(work.stages[served].count):
            make_trips(ctx, &work, served, k)
    for k in range(work.stages[n].count):
        splits[k] = route_of_split(ctx, &work, k)
    return work.stages[n].count


cdef inline void make_trips(Context* ctx, Splitting* work, int served, int index) noexcept nogil:
    """Extend a split by every trip whose load fits."""
    cdef const Split* start = &work.stages[served].splits[index]
    cdef LoadSegment loads[MAX_LOAD_DIMENSIONS]
    cdef int vehicle = work.route.vehicle, end, site, d
    for d in range(ctx.model.n_dimensions):
        loads[d] = LoadSegment(0, 0, 0) if start.trips else first_load(ctx, vehicle, d)
    for end in range(served + 1, work.count + 1):
        site = work.customers[end - 1].site
        for d in range(ctx.model.n_dimensions):
            loads[d] = join_loads(loads[d], load_at(ctx, site, d))
            if not fits(ctx, vehicle, d, loads[d]):
                return
        if not suits_trip(ctx, vehicle, site, start.trips == 0):
            return
        ctx.effort += end - served
        end_trip(ctx, work, served, index, end)


cdef inline void end_trip(
    const Context* ctx, Splitting* work, int served, int index, int end
) noexcept nogil:
    """Drive a split's next trip up to customer `end`, and then to each place where it may end."""
    cdef Split split = work.stages[served].splits[index]
    cdef Split onward
    cdef Visit depot
    cdef int location = ctx.model.sites[split.depot].location, k
    split.trips, split.served, split.earlier = split.trips + 1, served, index
    for k in range(served, end):
        split.ready_s = greater(split.ready_s, site_of(ctx, work.customers[k]).release_s)
    for k in range(served, end):
        visit_next(ctx, &split, location, work.customers[k])
        location = work.customers[k].location
    if end == work.count:
        visit_next(ctx, &split, location, &work.route.visits[work.route.size - 1])
        keep_split(&work.stages[end], split)
        return
    for k in range(ctx.data.n_depots if split.trips < work.van.max_trips else 0):
        if permit(ctx, work.route.vehicle, ctx.data.depots[k]) and (
            end > 0 or may_begin_with_reload(ctx, work.van, ctx.data.depots[k], work.release_s)
        ):
            onward = split
            set_visit(ctx, work.van, &depot, ctx.data.depots[k])
            visit_next(ctx, &onward, location, &depot)
            keep_split(&work.stages[end], onward)


cdef inline void visit_next(
    const Context* ctx, Split* split, int origin, const Visit* visit
) noexcept nogil:
    cdef Py_ssize_t arc = arc_of(ctx, origin, visit.location)
    cdef double units = ctx.data.units[arc]
    cdef double arrival_s = split.ready_s + (ctx.data.pace * units if units < NO_ROAD else A_DAY_S)
    cdef double late_s = 0
    split.ready_s, split.depot = earliest_end(ctx, visit, arrival_s, &late_s), visit.site
    split.metres += ctx.data.metres[arc] + LATE_M_PER_S * late_s


cdef inline bint is_as_good(Split a, Split b) noexcept nogil:
    cdef bint alike = a.depot == b.depot and a.trips == b.trips
    return alike and a.metres <= b.metres and a.ready_s <= b.ready_s


cdef inline bint is_outdone(const Stage* stage, int kept, int index) noexcept nogil:
    """Whether one of the splits that are kept, or that come later, is as good as this one."""
    cdef int k
    for k in range(stage.count):
        if (k < kept or k > index) and is_as_good(stage.splits[k], stage.splits[index]):
            return True
    return False


cdef inline void keep_split(Stage* stage, Split split) noexcept nogil:
    """Add a split. One that looks worse may suit the battery, so only a full stage sheds any."""
    cdef int kept = 0, worst = 0, k
    if stage.count < MAX_SPLITS:
        stage.splits[stage.count] = split
        stage.count += 1
        return
    for k in range(stage.count):
        if is_as_good(stage.splits[k], split):
            return
    for k in range(stage.count):
        if not is_as_good(split, stage.splits[k]) and not is_outdone(stage, kept, k):
            stage.splits[kept] = stage.splits[k]
            if stage.splits[kept].metres > stage.splits[worst].metres:
                worst = kept
            kept += 1
    stage.count = min(kept + 1, MAX_SPLITS)
    if kept < MAX_SPLITS:
        stage.splits[kept] = split
    elif split.metres < stage.splits[worst].metres:
        stage.splits[worst] = split


cdef inline Route* route_of_split(Context* ctx, const Splitting* work, int index) noexcept nogil:
    cdef Route* made = begin_like(ctx, work.route, work.stages[work.count].splits[index].trips)
    add_trips(ctx, work, made, work.count, index)
    return end_route(ctx, made)


cdef inline void add_trips(
    const Context* ctx, const Splitting* work, Route* made, int end, int index
) noexcept nogil:
    cdef const Split* split = &work.stages[end].splits[index]
    cdef int k
    if split.trips > 1:
        add_trips(ctx, work, made, split.served, split.earlier)
    for k in range(split.served, end):
        add_visit(ctx, made, work.customers[k].site)
    if end < work.count:
        add_visit(ctx, made, split.depot)
