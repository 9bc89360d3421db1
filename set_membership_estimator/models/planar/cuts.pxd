import cython
from libc.math cimport INFINITY as inf, fabs, sqrt

from .polygon cimport COS, SIN, Polygon, round_off
from .sides cimport SIDES

cdef double _slack(Polygon polygon) except? -1
cpdef bint cut_by_disc(Polygon polygon, double x, double y, double radius) except -1
cdef int bound_by_arc(Polygon polygon, double x, double y, double cosine, double sine) except -1
@cython.locals(reach=double)
cdef bint cut_by_sector(Polygon polygon, double x, double y, double near, double far, double blur) except -1
@cython.locals(closest=double, furthest=double, met=int, crossings=int, blocker=Py_ssize_t, is_inside=bint)
cpdef bint cut_by_ring(Polygon polygon, double x, double y, double near, double far) except -1
@cython.locals(way=int, count=int)
cdef int _cross(Polygon polygon, Py_ssize_t side, double x, double y, double radius) except -1
cdef Py_ssize_t _excluder(Polygon polygon, double x, double y, double margin, Py_ssize_t likeliest) except -2
@cython.locals(met=int, crossings=int)
cpdef bint cut_by_half_plane(Polygon polygon, double normal_x, double normal_y, double offset) except -1
cdef int _bound_point(Polygon polygon, Py_ssize_t side, double along) except -1
