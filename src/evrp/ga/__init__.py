"""The plain genetic algorithm: its settings, its chromosome and its operators.

Run it with ``evrp.solve(problem, method="ga", ga=Settings(...))``.
"""

from evrp.ga.encoding import Charge, Chromosome, Encoding
from evrp.ga.operators import (
    crossover,
    exchange_charges,
    exchange_departures,
    exchange_routes,
    move_customer,
    mutate,
    perturb_charge,
    redraw_charge,
    shift_departure,
    swap_in_block,
    swap_in_route,
)
from evrp.ga.settings import Settings

__all__ = [
    "Charge",
    "Chromosome",
    "Encoding",
    "Settings",
    "crossover",
    "exchange_charges",
    "exchange_departures",
    "exchange_routes",
    "move_customer",
    "mutate",
    "perturb_charge",
    "redraw_charge",
    "shift_departure",
    "swap_in_block",
    "swap_in_route",
]
