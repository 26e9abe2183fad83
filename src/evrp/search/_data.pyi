from evrp.kernel._layout import Packed
from evrp.search.data import SearchData

class PackedData:
    def __init__(self, packed: Packed, arrays: SearchData) -> None: ...
