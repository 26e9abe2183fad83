from evrp.search._types cimport Context, Route, Solution


cdef struct Score:
    int missing               # customers who must be served and are not
    int used
    double cost               # as forecast, with prizes and penalty
    double burden             # the absences of the missing
    double bias               # what sample checks add to it


cdef void put(Context* ctx, int slot, Route* route) noexcept nogil
cdef void set_aside(Context* ctx, int site) noexcept nogil
cdef void dissolve(Context* ctx, int slot) noexcept nogil
cdef int free_slot(const Context* ctx) noexcept nogil
cdef void keep_work(Context* ctx, Solution* kept) noexcept nogil
cdef void restore_work(Context* ctx, const Solution* kept) noexcept nogil
cdef Score score_of(const Context* ctx, const Solution* solution) noexcept nogil
