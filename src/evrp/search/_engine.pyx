"""The compiled search, as one extension: a task's memory, and the traffic between it and Python.

The search itself is in the `.pxd` files of `state/`, `rules/`, `route/` and `moves/`.
"""

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY, exp, log1p, sqrt
from libc.stdint cimport uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from evrp.kernel._layout cimport CUSTOMER, flags_in
from evrp.kernel._sample cimport RouteRunner, Sample
from evrp.search.moves._annealing cimport Annealing, anneal, squeeze
from evrp.search.moves._plan cimport free_slot, put, set_aside
from evrp.search.moves._repair cimport complete, enter
from evrp.search.route._building cimport build
from evrp.search.route._finishing cimport finish, refine
from evrp.search.route._plugs cimport fit_plugs
from evrp.search.route.charging._stations cimport Detour
from evrp.search.rules._energy cimport FLAT_WEIGHT
from evrp.search.state._context cimport (
    EVERY, STRETCH_STEPS, Change, Context, Entry, Errors, Memo, Nearby, Plan, varies
)
from evrp.search.state._memory cimport ROOM_TO_GROW, Job, attempt, free_all
from evrp.search.state._options cimport BLINK_EVERY
from evrp.search.state._traffic cimport WORTH_SITTING_OUT_S, tabulate_leg_spread
from evrp.search.state._types cimport BOUNDED, FINISHED, HARD, NO_ROAD, PRICED, Route

from operator import attrgetter

include "_data.pxi"
include "_tours.pxi"


cdef enum:
    MAX_BLOCKS = 32
    VISITS_KEPT = 2048        # about as many as the routes of one memo may have
    REFINEMENTS = 8           # of a route that is scheduled in varying traffic

cdef double ROUTE_PRICE = 1e4         # in typical legs, if the fewest vehicles come first
cdef double WIDENING_SHARE = 0.03
cdef double SURVEYING_SHARE = 0.5


# The constants that Python needs too.
globals().update(
    FLAT_WEIGHT=FLAT_WEIGHT,
    NO_ROAD=NO_ROAD,
    STRETCH_STEPS=STRETCH_STEPS,
    WORTH_SITTING_OUT_S=WORTH_SITTING_OUT_S,
)


cdef struct Work:
    # What a job is given, and the route that it may leave.
    Annealing* run
    const Handover* tours
    int n_tours
    int number
    Route* route
    void* more


cdef class Workspace:
    """Runs one `Task`. Nothing in it is shared, so each thread can have its own."""

    cdef Context ctx
    cdef Annealing run
    cdef void* blocks[MAX_BLOCKS]
    cdef int n_blocks
    cdef object kept_alive

    def __cinit__(
        self, PackedData data not None, task, Sample sample not None, runner, halt, routes
    ):
        cdef Context* ctx = &self.ctx
        self.kept_alive = data, sample, halt
        ctx.model, ctx.data, ctx.draws = &data.packed.model, &data.data, &sample.draws
        ctx.run_route = <RouteRunner>PyCapsule_GetPointer(runner, b"evrp.RouteRunner")
        set_policy(ctx, task.policy, task.finish)
        ctx.surveying_share = SURVEYING_SHARE if task.surveys and ctx.widening_share else 0
        ctx.random, ctx.plan.max_routes = task.seed, task.max_routes
        ctx.district, ctx.until_blink = -1, BLINK_EVERY
        ctx.missing_price = INFINITY
        self.run.moves, self.run.seconds = task.moves, task.seconds
        self.run.hot, self.run.cold = task.hot * ctx.hop_cost, task.cold * ctx.hop_cost
        self.run.halt = flags_in(halt)
        self.allocate_plan(routes + len(task.locked) + ctx.model.n_sites + ctx.model.n_vehicles)
        inserted = len(task.absent) if task.tours or task.from_scratch else 0
        longest = max([len(tour.sites) for tour in task.tours], default=0)
        self.allocate_memos(task.moves + routes + inserted, VISITS_KEPT // (longest + ROOM_TO_GROW))
        for k, count in enumerate(task.spare):
            ctx.plan.spare[k] = count
        if task.locked:
            self.perform(lock_tours, task.locked, 0)

    def __dealloc__(self):
        free_all(&self.ctx)
        for k in range(self.n_blocks):
            free(self.blocks[k])

    cdef void* zeroed(self, size_t count, size_t size) except NULL:
        cdef void* block = calloc(count + 1, size)
        if block == NULL:
            raise MemoryError()
        self.blocks[self.n_blocks] = block
        self.n_blocks += 1
        return block

    cdef int* integers(self, size_t count, int byte) except NULL:
        return <int*>memset(self.zeroed(count, sizeof(int)), byte, count * sizeof(int))

    cdef int allocate_plan(self, int slots) except -1:
        cdef Context* ctx = &self.ctx
        cdef Plan* plan = &ctx.plan
        cdef int sites = ctx.model.n_sites
        plan.routes = <Route**>self.zeroed(slots, sizeof(Route*))
        self.run.settled.routes = <Route**>self.zeroed(slots, sizeof(Route*))
        self.run.best.routes = <Route**>self.zeroed(slots, sizeof(Route*))
        plan.changes = <Change*>self.zeroed(slots, sizeof(Change))
        plan.is_changed = <uint8_t*>self.zeroed(slots, 1)
        plan.slot_of, plan.absent_at = self.integers(sites, -1), self.integers(sites, -1)
        plan.absent, plan.pending = self.integers(sites, 0), self.integers(sites, 0)
        plan.spare = self.integers(ctx.model.n_vehicles, 0)
        ctx.members, ctx.slots = self.integers(sites, 0), self.integers(slots, 0)
        ctx.marked = <uint8_t*>self.zeroed(slots, 1) + 1
        ctx.keys = <double*>self.zeroed(sites, sizeof(double))
        ctx.absences = <double*>self.zeroed(sites, sizeof(double))
        ctx.detours = self.zeroed(ctx.data.n_stations, sizeof(Detour))
        return 0

    cdef int allocate_memos(self, long long work, int routes_kept) except -1:
        """Size the memos by how many moves or routes may fill them."""
        cdef Context* ctx = &self.ctx
        cdef long long sites = ctx.model.n_sites, pairs = sites * ctx.data.n_distinct
        work = min(work, 1 << 20)
        cdef long long gaps = min(pairs * sites, 64 * work) if ctx.data.n_stations else 0
        ctx.nearby_mask = table_size(gaps, 1 << 17) - 1
        ctx.nearby = <Nearby*>self.zeroed(ctx.nearby_mask + 1, sizeof(Nearby))
        ctx.alone = self.memo(table_size(4 * min(pairs, work * ctx.data.n_distinct), 1 << 13))
        ctx.built = self.memo(table_size(work, routes_kept))
        ctx.placed = self.memo(table_size(work if ctx.data.n_stations else 0, 1 << 16))
        ctx.finished = self.memo(table_size(work, 2 * routes_kept))
        return 0

    cdef Memo memo(self, Py_ssize_t size) except *:
        return Memo(<Entry*>self.zeroed(size, sizeof(Entry)), size - 1)

    cdef Route* perform(self, Job job, tours, int number, void* more=NULL) except? NULL:
        """Run a job on some tours without the GIL, and return the route that it leaves, if any."""
        cdef Handovers given = Handovers(tours)
        cdef Work work = Work(&self.run, given.tours, len(tours), number, NULL, more)
        cdef bint done
        with nogil:
            done = attempt(&self.ctx, job, &work)
        if not done:
            raise MemoryError()
        return work.route

    def start(self, task):
        """Take on the task's tours and absent customers, repairing and completing the plan."""
        self.take_members(task)
        tours = sorted(task.tours, key=attrgetter("is_sketch"))
        self.perform(start_plan, tours, task.from_scratch)

    cdef int take_members(self, task) except -1:
        cdef Context* ctx = &self.ctx
        cdef int site
        for site in [*task.absent, *[each for tour in task.tours for each in tour.sites]]:
            if ctx.model.sites[site].kind == CUSTOMER:
                ctx.members[ctx.n_members] = site
                ctx.n_members += 1
        for site, count in task.absences.items():
            ctx.absences[site] = count
        for site in task.absent:
            set_aside(ctx, site)
        return 0

    def anneal(self):
        self.perform(anneal_plan, (), 0)

    def squeeze(self, int fewest):
        self.perform(squeeze_plan, (), fewest)

    def schedule(self, tour):
        """Return a sketch finished with all its customers, or None if it cannot be driven."""
        cdef Route* route = self.perform(schedule_tour, (tour,), 0)
        return None if route == NULL else to_tour(&self.ctx, route)

    def book(self, tour):
        """Hold a finished tour's plugs against those scheduled after it."""
        if not tour.is_sketch:
            self.perform(book_tour, (tour,), 0)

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
        return export(&self.ctx, self.run.best.routes, self.run.best.n_slots)

    @property
    def current(self):
        """The same for the plan at which the search stopped."""
        return export(&self.ctx, self.run.settled.routes, self.run.settled.n_slots)

    @property
    def absences(self):
        sites = [self.ctx.members[k] for k in range(self.ctx.n_members)]
        return {site: self.ctx.absences[<int>site] for site in sites}

    @property
    def errors(self):
        """By how many deviations the forecast was too hopeful, on time and on charge."""
        return listed(&self.ctx.time_errors), listed(&self.ctx.soc_errors)


cdef void lock_tours(Context* ctx, void* argument) noexcept nogil:
    cdef const Work* work = <Work*>argument
    cdef int k
    for k in range(work.n_tours):
        ctx.plan.routes[k] = from_tour(ctx, &work.tours[k])
    ctx.plan.first_open = ctx.plan.n_slots = work.n_tours


cdef void start_plan(Context* ctx, void* argument) noexcept nogil:
    cdef const Work* work = <Work*>argument
    cdef int k
    for k in range(work.n_tours):
        enter(ctx, from_tour(ctx, &work.tours[k]), work.tours[k].state != NULL, PRICED)
    complete(ctx, work.number)


cdef void anneal_plan(Context* ctx, void* argument) noexcept nogil:
    anneal(ctx, (<Work*>argument).run)


cdef void squeeze_plan(Context* ctx, void* argument) noexcept nogil:
    squeeze(ctx, (<Work*>argument).run, (<Work*>argument).number)


cdef void schedule_tour(Context* ctx, void* argument) noexcept nogil:
    cdef Work* work = <Work*>argument
    cdef int slot = free_slot(ctx)
    cdef Route* route = fit_plugs(ctx, build(ctx, from_tour(ctx, work.tours), EVERY), slot)
    for _ in range(REFINEMENTS if route != NULL and varies(ctx) else 0):
        route = refine(ctx, route, slot)
    if route != NULL:
        work.route = finish(ctx, route, slot, ctx.data.finishing_breadth if varies(ctx) else EVERY)


cdef void book_tour(Context* ctx, void* argument) noexcept nogil:
    put(ctx, free_slot(ctx), from_tour(ctx, (<Work*>argument).tours))


cdef int set_policy(Context* ctx, policy, bint finishes) except -1:
    ctx.safety, ctx.risk = vars(policy.safety), vars(policy.risk)
    ctx.relaxation, ctx.leg_cost = policy.relaxation, policy.leg_cost
    ctx.hop_cost, ctx.risk_price = policy.hop_share * ctx.leg_cost, policy.risk_price
    ctx.route_price = ROUTE_PRICE * ctx.leg_cost if policy.fewest_vehicles else 0
    cdef bint exact = ctx.data.quick_tier == BOUNDED and ctx.relaxation == HARD
    ctx.accepted_tier = FINISHED if finishes else BOUNDED if exact else PRICED
    cdef bint nothing_hidden = exact and not ctx.data.n_stations and not ctx.data.trip_rules
    ctx.widening_share = 0 if nothing_hidden else WIDENING_SHARE
    cdef double sigma = sqrt(log1p(ctx.model.energy_sd * ctx.model.energy_sd))
    cdef double z = max(ctx.safety.soc, 1)
    ctx.energy_spread = max(exp(sigma * z - sigma * sigma / 2) - 1, 0) / z
    ctx.cautious_use = 1 + ctx.safety.soc * ctx.energy_spread
    ctx.mean_use = 1 / ctx.cautious_use
    tabulate_leg_spread(ctx)
    return 0


cdef Py_ssize_t table_size(long long wanted, Py_ssize_t most) noexcept:
    cdef Py_ssize_t size = 64
    while size < wanted and size < most:
        size *= 2
    return size


cdef list listed(const Errors* errors):
    return [errors.values[k] for k in range(errors.count)]


include "_probe.pxi"
