import cython
from libc.math cimport INFINITY as inf, fabs, hypot

from .sides cimport EAST, NORTH, SIDES, SOUTH, WEST

cdef double[SIDES] COS, SIN, COSEC
cdef double NEGLIGIBLE, SHORTEST_SIDE
cdef bint IS_COMPILED

cpdef double round_off(double size) except? -1

@cython.final
cdef class Polygon:
    cdef readonly double[SIDES] supports
    cdef double[SIDES] bounds, first, last, least, most
    cdef Py_ssize_t[SIDES] before, after
    cdef bint was_cut

    cdef double width(self) except? -1
    cdef double box_reach(self, double normal_x, double normal_y) except? -1
    cdef double size(self) except? -1
    cdef int round_outward(self) except -1
    cdef inline double _along(self, Py_ssize_t side, Py_ssize_t other) except? -1
    cdef inline double point_x(self, Py_ssize_t side, double along) except? -1
    cdef inline double point_y(self, Py_ssize_t side, double along) except? -1
    cdef int find_ends(self, double margin) except -1
    @cython.locals(side=Py_ssize_t, unchecked=Py_ssize_t)
    cdef Py_ssize_t _drop_sides(self, double shortest) except -2
    cpdef bint tighten(self) except -1
    cdef bint cut_by_bounds(self) except -1
    @cython.locals(along=double, least=double)
    cpdef (double, double) nearest(self, double x, double y) except *
    @cython.locals(shortest=double)
    cpdef list clean_corners(self, double resolution)

cpdef Polygon polygon_of(supports)
