from evrp.evaluation.flat import Flat
from evrp.evaluation.flat_plans import FlatPlans

class PackedPlans:
    def __init__(self, flat: Flat, plans: FlatPlans) -> None: ...
