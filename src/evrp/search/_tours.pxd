from evrp.search._context cimport Context
from evrp.search.moves._plan cimport Snapshot
from evrp.search.route._types cimport Route


cdef Route* from_tour(Context* ctx, tour) except NULL
cdef object to_tour(const Context* ctx, const Route* route)
cdef tuple export(const Context* ctx, const Snapshot* snapshot)
