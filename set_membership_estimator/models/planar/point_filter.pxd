import cython
from libc.math cimport atan2, ceil, cos, fabs, hypot, log, sin, sqrt

from .odometer cimport Motion, MotionBound, Odometer, wrap

cdef double SIGMAS_PER_BOUND, HOPELESS, LEVER

@cython.final
cdef class Guess:
    cdef readonly double x, y, yaw, xx, xy, xt, yy, yt, tt, cost

    @cython.locals(twin=Guess)
    cdef Guess copy(self)
    cdef (double, double) turned(self, double x, double y) except *
    @cython.locals(x=double, y=double)
    cdef int move(self, Motion motion) except -1
    cdef int update(self, Guess prior, double by_x, double by_y, double by_yaw, double residual, double bound) except -1
    @cython.locals(x=double, y=double, mount_x=double, mount_y=double, mount_yaw=double, lever_x=double, lever_y=double)
    cdef Guess after_fix(self, fix)
    @cython.locals(x=double, y=double, mount_x=double, mount_y=double, mount_yaw=double, lever_x=double, lever_y=double, near=double, far=double)
    cdef Guess after_sighting(self, sighting)

@cython.final
cdef class PointFilter:
    cdef readonly list guesses
    cdef Odometer odometer
    cdef Guess best

    @cython.locals(x=double, y=double)
    cpdef tuple best_at(self, Odometer odometer)
    @cython.locals(guess=Guess)
    cpdef PointFilter moved(self, Odometer odometer, MotionBound bound, bint blind)
    @cython.locals(guess=Guess, best=Guess)
    cpdef PointFilter corrected(self, measurement, slices)
