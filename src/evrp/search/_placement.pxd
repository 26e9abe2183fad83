from evrp.search._types cimport Context, Route


cdef Route* place_stations(
    Context* ctx, const Route* route, double to_beat, bint thorough
) except? NULL nogil
