from evrp.search._types cimport Context, Route


cdef Route* equip(Context* ctx, Route* sketch) except? NULL nogil
cdef Route* route_alone(Context* ctx, int vehicle, int site) except? NULL nogil
