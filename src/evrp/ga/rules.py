"""The rules of a day that a chromosome has no gene for."""

from evrp.model.errors import InputError
from evrp.model.problem import Problem


def refuse_rules_without_genes(problem: Problem) -> None:
    """Raise, naming them all, if a problem has rules that call for decisions of their own.

    Any other rule only changes what a plan costs or whether it holds, so the fitness covers it.
    """
    vehicles, customers = problem.vehicles, problem.customers
    rules = {
        "vehicles under way": any(each.underway for each in vehicles),
        "reloads (max_trips)": any(each.max_trips > 1 for each in vehicles),
        "breaks": any(each.break_s for each in vehicles),
        "a least charge (min_charge_pct)": any(each.min_charge_pct for each in vehicles),
        "several windows for an order": any(each.other_windows for each in customers),
        "charging during service (charger)": any(each.charger for each in customers),
    }
    if found := [name for name, applies in rules.items() if applies]:
        raise InputError(f"the plain GA cannot plan for {' or '.join(found)}; use the hybrid.")
