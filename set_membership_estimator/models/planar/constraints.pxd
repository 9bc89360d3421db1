import cython
from libc.math cimport M_PI as pi, cos, fabs, hypot, sin

from .cuts cimport bound_by_arc, cut_by_disc, cut_by_half_plane, cut_by_ring, cut_by_sector
from .odometer cimport wrap
from .polygon cimport Polygon, polygon_of, round_off
from .sides cimport SIDES

cdef class Constraint:
    cdef bint cut(self, Polygon polygon, double heading, double facing_x, double facing_y) except -1

cdef class SensorConstraint(Constraint):
    cdef double x, y, mount_x, mount_y, mount_yaw, blur

    cdef inline double robot_x(self, double facing_x, double facing_y) except? -1
    cdef inline double robot_y(self, double facing_x, double facing_y) except? -1

cdef class Disc(SensorConstraint):
    cdef bint has_position
    cdef double radius, heading, heading_error

    cdef bint cut(self, Polygon polygon, double heading, double facing_x, double facing_y) except -1

cdef class Ring(SensorConstraint):
    cdef double near, far

    cdef bint cut(self, Polygon polygon, double heading, double facing_x, double facing_y) except -1

cdef class Sector(Ring):
    cdef double back_x, back_y, cosine, sine

    cdef bint cut(self, Polygon polygon, double heading, double facing_x, double facing_y) except -1

cdef class KeepIn(Constraint):
    cdef object area
    cdef list edges
    cdef Polygon around

    @cython.locals(x=double, y=double, offset=double, is_left=bint)
    cdef bint cut(self, Polygon polygon, double heading, double facing_x, double facing_y) except -1
