import cython
from libc.math cimport INFINITY as inf, fabs, hypot, sqrt

from .sides cimport EAST, NORTH, SIDES, SOUTH, WEST

cdef double[SIDES] COS, SIN, COSEC
cdef double NEGLIGIBLE, SHORTEST_SIDE

cpdef double round_off(double size) except? -1
cdef double arc_reach(double along, double across, double cosine, double sine) except? -2

@cython.final
cdef class Polygon:
    cdef readonly double[SIDES] supports
    cdef double[SIDES] bounds
    cdef Py_ssize_t[SIDES] before, after
    cdef bint was_cut

    cdef double width(self) except? -1
    cdef double box_reach(self, double normal_x, double normal_y) except? -1
    cdef double _size(self) except? -1
    cdef int round_outward(self) except -1
    cdef inline double _along(self, Py_ssize_t side, Py_ssize_t other)
    cdef inline (double, double) _ends(self, Py_ssize_t side)
    cdef inline (double, double) _corner(self, Py_ssize_t side, Py_ssize_t following)
    @cython.locals(side=Py_ssize_t, unchecked=Py_ssize_t)
    cdef Py_ssize_t _drop_sides(self, double shortest) except -2
    @cython.locals(x=double, y=double)
    cpdef bint tighten(self) except -1
    cdef bint cut_by_bounds(self) except -1
    cpdef bint cut_by_disc(self, double x, double y, double radius) except -1
    @cython.locals(first=double, last=double, lowest=double, closest=double, furthest=double, met=int, crossings=int, blocker=Py_ssize_t)
    cpdef bint cut_by_ring(self, double x, double y, double near, double far) except -1
    @cython.locals(way=int)
    cdef int _cross(self, Py_ssize_t side, double foot, double half_chord, double first, double last) except -1
    cdef Py_ssize_t _excluder(self, double x, double y, double margin, Py_ssize_t likeliest) except -2
    @cython.locals(first=double, last=double, met=int, crossings=int)
    cpdef bint cut_by_half_plane(self, double normal_x, double normal_y, double offset) except -1
    cdef int _forget_bounds(self) except -1
    cdef int _bound_point(self, Py_ssize_t side, double along) except -1
    @cython.locals(first=double, last=double, along=double, least=double)
    cpdef (double, double) nearest(self, double x, double y) except *
    @cython.locals(x=double, y=double, shortest=double)
    cpdef list clean_corners(self, double resolution)

cpdef Polygon polygon_of(supports)
