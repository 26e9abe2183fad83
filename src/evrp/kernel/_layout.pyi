from evrp.evaluation.flat import Flat

class Packed:
    def __init__(self, flat: Flat) -> None: ...
