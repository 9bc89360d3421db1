import cython
from libc.math cimport INFINITY as inf, M_PI as pi, cos, fabs, floor, hypot, sin, sqrt

cdef double NOISE_HORIZON

cdef double wrap(double angle) except? -1

@cython.final
cdef class Motion:
    cdef readonly double x, y, yaw, position_error, yaw_error

@cython.final
cdef class Odometer:
    cdef readonly object time, pose
    cdef readonly double distance, turn, yaw_drift, sideways_drift
    cdef double x, y, yaw, cosine, sine

    cdef double seconds_until(self, Odometer end) except? -1
    @cython.locals(motion=Motion)
    cdef Motion motion_to(self, Odometer end)

@cython.final
cdef class Growth:
    cdef tuple times, bases
    cdef double per_second, per_metre, per_radian, single_base, chained_rate

    cdef double accrued(self, double seconds, double distance, double turn) except? -1
    @cython.locals(earlier=double, later=double, lower=double, higher=double)
    cdef double base(self, double seconds) except? -1

@cython.final
cdef class MotionBound:
    cdef tuple arguments
    cdef Growth position, yaw
    cdef double speed, turn_rate, extra_seconds

    @cython.locals(end=Odometer, distance=double, half_turn=double)
    cpdef Odometer moved(self, Odometer odometer, time, pose)
    cpdef Motion between(self, Odometer start, Odometer end, bint blind)
    cdef double _position_error(self, double seconds, double distance, double turn, double sideways) except? -1
    cdef double _yaw_error(self, double seconds, double drift) except? -1
    cdef Motion lasting(self, Odometer start, Odometer end, bint blind)
    cdef Motion as_random_walk(self, Odometer start, Odometer end, bint blind)
