from evrp._layout import Packed
from evrp.search.terrain import Terrain

class Ground:
    def __init__(self, packed: Packed, arrays: Terrain) -> None: ...
