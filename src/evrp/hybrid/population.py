"""The plans that breed: selection, route exchange, and replacement that keeps them diverse."""

from itertools import pairwise

import numpy as np

from evrp.evaluation.flat import CUSTOMER
from evrp.hybrid.state import Search
from evrp.search.tours import Draft, Tour

_ALIKE = 0.1
"""Plans that differ in less than this share of their legs compete for one place."""


class Population:
    """A few good plans that differ from one another, the best first."""

    def __init__(self, search: Search, size: int) -> None:
        self.size = size
        self.members: list[Draft] = []
        self._search = search
        self._is_customer = (search.flat.sites["kind"] == CUSTOMER).tolist()

    def add(self, draft: Draft) -> None:
        """Let a plan in, in place of the worse ones that are like it, or else of the worst."""
        legs, rank = self._legs(draft), self._search.rank
        alike = [
            each for each in self.members if len(legs - self._legs(each)) <= _ALIKE * len(legs)
        ]
        if all(rank(draft) < rank(each) for each in alike):
            others = [each for each in self.members if all(each is not twin for twin in alike)]
            self.members = sorted([*others, draft], key=rank)[: self.size]

    def offspring(self) -> Draft:
        """Cross two plans, each the winner of a tournament of two."""
        rng = self._search.rng
        first = rng.integers(len(self.members), size=2).min()
        second = rng.integers(len(self.members) - 1, size=2).min()
        return self._exchange(self.members[first], self.members[second + (second >= first)])

    def _customers(self, tour: Tour) -> list[int]:
        return [site for site in tour.sites if self._is_customer[site]]

    def _legs(self, draft: Draft) -> set[frozenset[int]]:
        paths = ([-1, *self._customers(tour), -1] for tour in draft.tours)
        return {frozenset(leg) for path in paths for leg in pairwise(path)}

    def _exchange(self, host: Draft, donor: Draft) -> Draft:
        """Graft neighbouring routes of the donor in place of the host's that are most like them."""
        if min(len(host.tours), len(donor.tours)) < 2:
            return host
        grafts = self._neighbouring(donor)
        taken = {site for tour in grafts for site in self._customers(tour)}
        by_overlap = sorted(
            host.tours,
            key=lambda tour: -len(taken.intersection(tour.sites)) / (len(tour.sites) + 1),
        )
        tours = list(grafts)
        for tour in by_overlap[len(grafts) :]:
            sites = tuple(site for site in tour.sites if site not in taken)
            tours.append(tour if sites == tour.sites else tour.sketch()._replace(sites=sites))
        served = {site for tour in tours for site in tour.sites}
        absent = [site for site in self._search.data.customers.tolist() if site not in served]
        return Draft.of(self._search.flat, tours, absent)

    def _neighbouring(self, draft: Draft) -> list[Tour]:
        """Pick up to half of a plan's routes, those that pass nearest to some customer."""
        flat, rng = self._search.flat, self._search.rng
        location = flat.sites["location"]
        distance = flat.problem.distance_m[location[rng.choice(self._search.data.customers)]]
        nearest = sorted(
            draft.tours, key=lambda tour: distance[location[list(tour.sites)]].min(initial=np.inf)
        )
        return nearest[: rng.integers(1, len(nearest) // 2 + 1)]
