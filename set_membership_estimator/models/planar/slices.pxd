import cython
from libc.math cimport INFINITY as inf, M_PI as pi, ceil, cos, fabs, floor, hypot, sin

from .constraints cimport Constraint
from .odometer cimport Motion, wrap
from .polygon cimport COS, SIN, Polygon, round_off
from .sides cimport EAST, NORTH, SIDES, SOUTH, WEST

@cython.final
cdef class Grid:
    cdef readonly Py_ssize_t count
    cdef readonly double width
    cdef double[:, ::1] units

@cython.final
cdef class Slices:
    cdef readonly Grid grid
    cdef readonly double phase, turn, half_width
    cdef readonly Py_ssize_t size
    cdef double cosine, sine
    cdef int[::1] live
    cdef double[:, ::1] supports

    cdef double heading(self, Py_ssize_t row) except? -1
    cdef inline double turned_x(self, Py_ssize_t row, double x, double y) except? -1
    cdef inline double turned_y(self, Py_ssize_t row, double x, double y) except? -1
    cdef int load(self, Py_ssize_t row, Polygon polygon) except -1
    cdef int append(self, Py_ssize_t index, Polygon polygon) except -1
    cdef Slices trimmed(self)
    @cython.locals(kept=Slices, polygon=Polygon)
    cpdef Slices cut(self, Constraint constraint)
    @cython.locals(kept=Slices, polygon=Polygon, match=Py_ssize_t)
    cpdef Slices meet(self, Slices other)
    @cython.locals(each=Slices, union=Slices, polygon=Polygon, shift=double, whole=Py_ssize_t, row=Py_ssize_t)
    cpdef Slices hull(self, others)
    cdef int _cover(self, Py_ssize_t index, Slices other, Py_ssize_t row) except -1
    @cython.locals(last=Py_ssize_t, widest=Py_ssize_t, half_angle=double)
    cpdef tuple arc(self)
    @cython.locals(east=double, north=double, west=double, south=double)
    cpdef tuple extent(self)
    cdef (double, double) step(self, Motion motion) except *
    cdef double growth_in(self, Motion motion) except? -1
    @cython.locals(step_x=double, step_y=double, reach=double)
    cpdef bound_positions(self, Motion motion, Polygon polygon)
    @cython.locals(least=double, turn=double, best_turn=double, outside=double, best=Py_ssize_t, start=Py_ssize_t, polygon=Polygon)
    cpdef tuple nearest(self, double x, double y, double yaw, double lever)
    @cython.locals(polygon=Polygon, widest=double)
    cpdef double widest(self) except? -1
    cdef int _require_rows(self) except -1

cdef int require_alike(Slices slices, Slices other) except -1
@cython.locals(slices=Slices)
cpdef Slices slices_of(count, phase, turn, live, supports)
@cython.locals(x=double, y=double, slices=Slices, polygon=Polygon)
cpdef Slices every_heading(Py_ssize_t count, double phase, double turn, center, double radius)
