import cython
from libc.math cimport INFINITY as inf, cos, sin, sqrt

from .constraints cimport Constraint
from .odometer cimport Motion, MotionBound, Odometer, wrap
from .outline cimport Outline
from .polygon cimport Polygon
from .sides cimport SIDES

cdef double AGE_RATIO, MEMORY, TIE
cdef Py_ssize_t MOST_SPACED, ENDS

@cython.final
cdef class Anchor:
    cdef readonly Odometer odometer
    cdef readonly object time, slices
    cdef double middle, half_angle, cosine, sine, east, north, west, south

    cdef double rough_end(self, Py_ssize_t end, Motion motion, double ahead) except? -1

@cython.locals(anchor=Anchor, bound=MotionBound)
cpdef set_at(tuple anchors, Odometer odometer, now)
@cython.locals(anchor=Anchor, newest=Anchor, bound=MotionBound, odometer=Odometer, blind=bint, polygon=Polygon, older=Polygon, outline=Outline)
cpdef Outline outline_of(tuple anchors, now, Constraint keep_in)
@cython.locals(newest=Anchor)
cpdef tuple with_newest(tuple anchors, slices, now)
@cython.locals(anchor=Anchor, newest=Anchor)
cdef tuple _worth_keeping(tuple anchors, now)
@cython.locals(age=double)
cdef list _spaced(list ages, double ratio)
@cython.locals(anchor=Anchor, newest=Anchor)
cdef list _record_holders(tuple anchors, MotionBound bound, bint blind)
