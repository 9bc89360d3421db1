import cython
from libc.math cimport INFINITY as inf, M_PI as pi, cos, fabs, sin

from .cuts cimport bound_by_arc
from .odometer cimport wrap
from .polygon cimport Polygon
from .sides cimport EAST, NORTH, SIDES, SOUTH, WEST

cdef double HEADING_SHARE, ROUNDNESS

@cython.final
cdef class Outline:
    cdef readonly Polygon polygon
    cdef readonly double middle, half_angle

    @cython.locals(low=double, high=double)
    cpdef narrow_arc(self, double middle, double half_angle)
    cdef object _corner(self, Py_ssize_t one, Py_ssize_t other, double sign)
    @cython.locals(off_middle=double)
    cpdef tuple nearest(self, double x, double y, double yaw)
    @cython.locals(xx=double, xy=double, yy=double, half_angle=double)
    cpdef tuple region_and_ellipsoid(self)

@cython.locals(xx=double, xy=double, yy=double, reach=double, east=double, north=double)
cdef (double, double, double) _ellipse(list corners, double x, double y) except *
@cython.locals(polygon=Polygon, each=Outline, start=double, end=double, covered=double, widest=double, first=double)
cpdef Outline hull_of(list outlines)
