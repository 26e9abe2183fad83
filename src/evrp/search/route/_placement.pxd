from evrp.search._context cimport Breadth, Context
from evrp.search.route._types cimport Route, Tier


cdef Route* place_stations(
    Context* ctx, const Route* route, double to_beat, Breadth breadth
) except? NULL nogil
cdef Route* repriced_or_placed(
    Context* ctx, Route* route, const Route* parent, Tier tier, double to_beat
) except? NULL nogil
