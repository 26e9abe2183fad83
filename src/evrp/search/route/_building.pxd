from evrp.search._context cimport Breadth, Context
from evrp.search.route._types cimport Route


cdef Route* build(Context* ctx, Route* sketch, Breadth breadth) except? NULL nogil
cdef Route* build_once(Context* ctx, Route* sketch) except? NULL nogil
cdef Route* route_alone(Context* ctx, int vehicle, int site, Breadth breadth) except? NULL nogil
