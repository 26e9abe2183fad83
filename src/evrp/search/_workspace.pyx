"""One task's memory, and the traffic between it and Python."""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY
from libc.stdint cimport uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from evrp.kernel._layout cimport address
from evrp.kernel._sample cimport Sample, RouteRunner
from evrp.search._anneal cimport Run, anneal, squeeze
from evrp.search._equipping cimport equip
from evrp.search._finishing cimport finish, refine
from evrp.search._data cimport PackedData
from evrp.search._plugs cimport fit_plugs
from evrp.search._pricing cimport survey
from evrp.search._repair cimport complete, enter
from evrp.search._route cimport add_visit, begin_route, end_route, free_routes, is_station
from evrp.search._solution cimport free_slot, put, set_aside
from evrp.search._types cimport (
    Context,
    Entry,
    Errors,
    Memo,
    Nearby,
    Route,
    Solution,
    Summary,
    Visit,
)

from evrp.search.tours import Tour


cdef enum:
    MAX_BLOCKS = 32


cdef class Workspace:
    """Runs one `Task`. Nothing in it is shared, so each thread can have its own."""

    cdef Context ctx
    cdef Run run
    cdef void* blocks[MAX_BLOCKS]
    cdef int n_blocks
    cdef object kept_alive

    def __cinit__(self, PackedData packed_data not None, task, Sample sample not None, runner, halt, routes):
        cdef Context* ctx = &self.ctx
        self.kept_alive = packed_data, sample, halt
        ctx.model, ctx.data, ctx.draws = &packed_data.packed.model, &packed_data.data, &sample.draws
        ctx.run_route = <RouteRunner>PyCapsule_GetPointer(runner, b"evrp.RouteRunner")
        ctx.safety, ctx.risk = vars(task.policy.safety), vars(task.policy.risk)
        ctx.relaxation, ctx.leg_cost = task.policy.relaxation, task.policy.leg_cost
        ctx.fewest_vehicles, ctx.finishing = task.policy.fewest_vehicles, task.finish
        ctx.thorough = task.policy.thorough
        ctx.random, ctx.max_routes, ctx.forfeit = task.seed, task.max_routes, INFINITY
        self.run.moves, self.run.seconds = task.moves, task.seconds
        self.run.hot, self.run.cold = task.hot * ctx.leg_cost, task.cold * ctx.leg_cost
        self.run.halt = <const uint8_t*>address(halt)
        self.allocate(routes + len(task.locked), task.moves)
        for k, count in enumerate(task.spare):
            ctx.work.spare[k] = count
        for tour in task.locked:
            ctx.work.routes[ctx.first_open] = self.load(tour)
            ctx.first_open += 1
        ctx.work.n_slots = ctx.first_open

    def __dealloc__(self):
        free_routes(&self.ctx)
        free(self.ctx.labels)
        for k in range(self.n_blocks):
            free(self.blocks[k])

    cdef void* zeroed(self, size_t count, size_t size) except NULL:
        cdef void* block = calloc(count + 1, size)
        if block == NULL:
            raise MemoryError()
        self.blocks[self.n_blocks] = block
        self.n_blocks += 1
        return block

    cdef int allocate(self, int routes, long long moves) except -1:
        cdef Context* ctx = &self.ctx
        cdef int sites = ctx.model.n_sites, slots = routes + sites + ctx.model.n_vehicles, k
        ctx.work, self.run.current = self.solution(slots), self.solution(slots)
        self.run.settled, self.run.best = self.solution(slots), self.solution(slots)
        ctx.slot_of = <int*>self.zeroed(sites, sizeof(int))
        for k in range(sites):
            ctx.slot_of[k] = -1
        ctx.members = <int*>self.zeroed(sites, sizeof(int))
        ctx.marked = <uint8_t*>self.zeroed(slots, 1)
        ctx.keys = <double*>self.zeroed(sites, sizeof(double))
        ctx.absences = <double*>self.zeroed(sites, sizeof(double))
        ctx.nearby_mask = table_size(ctx.model.n_locations ** 2, 1 << 17 if moves else 1 << 12) - 1
        ctx.nearby = <Nearby*>self.zeroed(ctx.nearby_mask + 1, sizeof(Nearby))
        ctx.alone = self.memo(table_size(4 * sites * ctx.model.n_vehicles, 1 << 14))
        ctx.placed = self.memo(table_size(moves, 1 << 16))
        ctx.finished = self.memo(table_size(moves, 1 << 12))
        return 0

    cdef Solution solution(self, int slots) except *:
        cdef Route** routes = <Route**>self.zeroed(slots, sizeof(Route*))
        cdef int* absent = <int*>self.zeroed(self.ctx.model.n_sites, sizeof(int))
        cdef int* spare = <int*>self.zeroed(self.ctx.model.n_vehicles, sizeof(int))
        return Solution(routes, absent, spare, 0, 0, 0)

    cdef Memo memo(self, Py_ssize_t size) except *:
        return Memo(<Entry*>self.zeroed(size, sizeof(Entry)), size - 1)

    cdef Route* load(self, tour) except NULL:
        """Rebuild a tour's route: exactly if it carries its state, else as a sketch."""
        cdef Route* route = begin_route(&self.ctx, tour.vehicle, len(tour.sites), tour.departure_s)
        for site in tour.sites:
            add_visit(&self.ctx, route, site)
        end_route(&self.ctx, route)
        cdef bytes state = tour.state
        if state:
            if <size_t>len(state) != sizeof(Summary) + route.its.size * sizeof(Visit):
                raise ValueError("a tour comes from another build of the search")
            memcpy(&route.its, <char*>state, sizeof(Summary))
            memcpy(route.visits, <char*>state + sizeof(Summary), route.its.size * sizeof(Visit))
            route.its.finished = tour.orders is not None
        return route

    def start(self, task):
        """Take on the task's tours and absent customers, repairing and completing the plan."""
        cdef Context* ctx = &self.ctx
        cdef Route* route
        cdef bint is_priced, from_scratch = task.from_scratch
        tours, absent = task.tours, task.absent
        for site in [*absent, *(site for tour in tours for site in tour.sites)]:
            if not is_station(ctx, site):
                ctx.members[ctx.n_members] = site
                ctx.n_members += 1
        for site in absent:
            set_aside(ctx, site)
        for site, count in task.absences.items():
            self.ctx.absences[<int>site] = count
        for tour in sorted(tours, key=lambda tour: not tour.state):
            route, is_priced = self.load(tour), bool(tour.state)
            with nogil:
                enter(ctx, route, is_priced)
        with nogil:
            complete(ctx, from_scratch)

    def anneal(self):
        with nogil:
            anneal(&self.ctx, &self.run)

    def squeeze(self, int fewest):
        with nogil:
            squeeze(&self.ctx, &self.run, fewest)

    def schedule(self, tour):
        """Return a sketch finished with all its customers, or None if it cannot be driven."""
        cdef Context* ctx = &self.ctx
        cdef Route* route = self.load(tour)
        cdef int slot = free_slot(ctx)
        with nogil:
            route = fit_plugs(ctx, equip(ctx, route), slot)
            for _ in range(0 if route == NULL or ctx.data.steady else 8):
                survey(ctx, route)
                route = refine(ctx, route, slot)
            if route != NULL:
                route = finish(ctx, route, slot)
        return None if route == NULL else to_tour(ctx, route)

    def book(self, tour):
        """Hold a finished tour's plugs against those scheduled after it."""
        if tour.state:
            put(&self.ctx, free_slot(&self.ctx), self.load(tour))

    @property
    def moves(self):
        return self.run.done

    @property
    def closest(self):
        """The fewest customers missing since a squeeze last took a route away."""
        return self.run.closest

    @property
    def best(self):
        """The best plan's tours and absent customers."""
        return export(&self.ctx, &self.run.best)

    @property
    def current(self):
        """The same for the plan at which the search stopped."""
        return export(&self.ctx, &self.run.settled)

    @property
    def absences(self):
        sites = [self.ctx.members[k] for k in range(self.ctx.n_members)]
        return {site: self.ctx.absences[<int>site] for site in sites}

    @property
    def errors(self):
        """By how many deviations the forecast was too hopeful, on time and on charge."""
        return listed(&self.ctx.time_errors), listed(&self.ctx.soc_errors)


cdef Py_ssize_t table_size(long long wanted, Py_ssize_t most) noexcept:
    cdef Py_ssize_t size = 64
    while size < wanted and size < most:
        size *= 2
    return size


cdef list listed(const Errors* errors):
    return [errors.values[k] for k in range(errors.count)]


cdef tuple export(const Context* ctx, const Solution* solution):
    tours = [
        to_tour(ctx, solution.routes[slot])
        for slot in range(ctx.first_open, solution.n_slots)
        if solution.routes[slot] != NULL
    ]
    return tours, [solution.absent[k] for k in range(solution.n_absent)]


cdef object to_tour(const Context* ctx, const Route* route):
    cdef const Visit* stops = route.visits + 1
    cdef int count = route.its.size - 2, k
    sites = tuple([stops[k].site for k in range(count)])
    its, orders = &route.its, None
    state = (<char*>its)[:sizeof(Summary)] + (<char*>route.visits)[:its.size * sizeof(Visit)]
    if its.finished:
        orders = tuple([
            (
                stops[k].amount_pct if is_station(ctx, stops[k].site) else None,
                stops[k].leave_after_s if stops[k].leave_after_s > -INFINITY else None,
            )
            for k in range(count)
        ])
    return Tour(its.vehicle, sites, its.departure_s, its.cost + its.bias, its.penalty, orders, state)
