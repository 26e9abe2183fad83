# A view into the search, so that each rule and move can be tested by itself.

from libc.math cimport INFINITY

from evrp.search.moves._chains cimport insert_chains
from evrp.search.moves._crossing cimport Cut, cross
from evrp.search.moves._insertion cimport recreate
from evrp.search.moves._move cimport conclude
from evrp.search.moves._placing cimport list_slots
from evrp.search.moves._plan cimport commit
from evrp.search.moves._repair cimport enter
from evrp.search.moves._requests cimport shuffle_pending
from evrp.search.moves._ruin cimport ruin
from evrp.search.moves._sharing cimport rebook
from evrp.search.moves._survey cimport survey
from evrp.search.moves._vehicles cimport choose_vehicle, swap_vehicles
from evrp.search.route._editing cimport with_request
from evrp.search.route._gap cimport Screening, begin_screening
from evrp.search.route._pricing cimport price
from evrp.search.route._screening cimport screen, screen_stations
from evrp.search.route._summaries cimport summarise
from evrp.search.state._context cimport Context, Plan
from evrp.search.state._options cimport MAX_OPTIONS, Option, Shortlist, clear
from evrp.search.state._types cimport (
    BOUNDED, NEVER, NOT_PERMITTED, PRICED, QUICK, THOROUGH, Request, Route, Tier
)


cdef struct Probing:
    # What a probe asks of its job, and what comes back.
    Request request
    Screening screening
    Option option
    Tier tier


cdef class Probe(Workspace):
    """A workspace whose steps can be taken one at a time. Nothing but tests uses it."""

    cdef Probing probing

    def price(self, tour, str tier):
        """Price a sketch, and return what the search then knows of it."""
        self.probing.tier = TIERS[tier]
        return described(self.perform(price_tour, (tour,), 0, &self.probing))

    def hold(self, task):
        """Take on a task's tours as they are, and leave its absent customers out."""
        self.take_members(task)
        self.perform(hold_tours, task.tours, 0)

    def screen(self, sites):
        """Return the places for a request that pass screening, each with its route."""
        cdef Shortlist sound
        cdef int k
        given = array("i", sites).tobytes()
        self.probing.request = Request(<const int*><const char*>given, len(sites))
        options = []
        for with_stations in False, True:
            self.perform(screen_request, (), with_stations, &self.probing)
            sound = self.probing.screening.sound
            for k in range(sound.count):
                self.probing.option = sound.options[k]
                route = described(self.perform(price_option, (), 0, &self.probing))
                options.append(dict(self.probing.option, route=route))
        return options

    def step(self, str name):
        """Take one step of a move, and return the plan's tours, absent customers and cost."""
        cdef Plan* plan = &self.ctx.plan
        self.perform(take_step, (), STEPS.index(name), &self.probing)
        tours, absent = export(&self.ctx, plan.routes, plan.n_slots)
        assert sorted(absent) == sorted([plan.absent[k] for k in range(plan.n_absent)])
        assert len({plan.pending[k] for k in range(plan.n_pending)}) == plan.n_pending
        return tours, absent, plan.score.cost


TIERS = {"bounded": BOUNDED, "quick": QUICK, "priced": PRICED, "thorough": THOROUGH}
FAULTS = None, "not permitted", "too late", "too little charge"
STEPS = (
    "ruin recreate cross swap_vehicles choose_vehicle rebook chains survey commit roll_back".split()
)


cdef dict described(const Route* route):
    cdef int k
    return {
        "fault": FAULTS[<int>route.fault],
        "cost": route.cost,
        "penalty": route.penalty,
        "departure_s": route.departure_s,
        "ample_charge": route.ample_charge,
        "visits": [route.visits[k] for k in range(route.size)],
    }


cdef void price_tour(Context* ctx, void* argument) noexcept nogil:
    cdef Work* work = <Work*>argument
    work.route = from_tour(ctx, work.tours)
    price(ctx, work.route, (<Probing*>work.more).tier)
    if work.route.fault != NOT_PERMITTED:
        summarise(ctx, work.route)


cdef void hold_tours(Context* ctx, void* argument) noexcept nogil:
    cdef const Work* work = <Work*>argument
    cdef int k, n_absent = ctx.plan.n_pending
    for k in range(work.n_tours):
        enter(ctx, from_tour(ctx, &work.tours[k]), False, PRICED)
    commit(ctx)
    ctx.plan.n_pending = n_absent


cdef void screen_request(Context* ctx, void* argument) noexcept nogil:
    cdef const Work* work = <Work*>argument
    cdef Probing* probing = <Probing*>work.more
    if work.number:
        screen_stations(ctx, &probing.screening, INFINITY)
        return
    ctx.until_blink = <int>NEVER
    begin_screening(ctx, probing.request, &probing.screening)
    clear(&probing.screening.sound, MAX_OPTIONS, INFINITY)
    clear(&probing.screening.low_charge, MAX_OPTIONS, INFINITY)
    screen(ctx, &probing.screening, ctx.slots, list_slots(ctx))


cdef void price_option(Context* ctx, void* argument) noexcept nogil:
    cdef Work* work = <Work*>argument
    cdef const Probing* probing = <Probing*>work.more
    cdef const Route* old = ctx.plan.routes[probing.option.slot]
    work.route = with_request(ctx, old, probing.request, &probing.option)
    price(ctx, work.route, PRICED)


cdef void take_step(Context* ctx, void* argument) noexcept nogil:
    """Steps on two routes take the first two, cut in the middle."""
    cdef int step = (<Work*>argument).number
    cdef Route** routes = ctx.plan.routes
    cdef Tier tier = ctx.data.quick_tier
    if step == 0:
        ruin(ctx, tier)
    elif step == 1:
        shuffle_pending(ctx)
        recreate(ctx, tier, 0, INFINITY)
    elif step == 2:
        cross(ctx, Cut(0, (routes[0].size - 1) // 2), Cut(1, (routes[1].size - 1) // 2), tier)
    elif step == 3:
        swap_vehicles(ctx, 0, 1, tier)
    elif step == 4:
        choose_vehicle(ctx, 0, tier)
    elif step == 5:
        rebook(ctx)
    elif step == 6:
        insert_chains(ctx, PRICED)
    elif step == 7:
        survey(ctx)
    else:
        conclude(ctx, step == 8)
