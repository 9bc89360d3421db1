import cython
from libc.math cimport INFINITY as inf, ceil

from .odometer cimport Motion
from .polygon cimport COS, SIN, Polygon
from .sides cimport SIDES
from .slices cimport Slices, require_alike

@cython.final
cdef class SlidingHull:
    cdef Slices source
    cdef double step_x, step_y, growth
    cdef Py_ssize_t reach, first, split, end
    cdef double[:, ::1] queue
    cdef double[SIDES] newer

    cdef int begin(self, Slices source, Motion motion) except -1
    cdef inline Py_ssize_t _row(self, Py_ssize_t place) except? -1
    cdef inline Py_ssize_t _index(self, Py_ssize_t place) except? -1
    cdef int _forget_newer(self) except -1
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t)
    cdef int slide_to(self, Py_ssize_t index) except -1
    cdef int _push(self, Py_ssize_t row) except -1
    cdef int _restack(self) except -1
    @cython.locals(reach=double)
    cdef int narrow(self, Slices target) except -1

cdef Py_ssize_t _reach(Slices source, Motion motion) except -1
@cython.locals(done=Py_ssize_t, place=Py_ssize_t, index=Py_ssize_t)
cdef int _tally(Slices source, Py_ssize_t reach, bytearray reached, int earlier) except -1
@cython.locals(newest=Slices, source=Slices, target=Slices, polygon=Polygon, window=SlidingHull, reached=bytearray, room=Py_ssize_t)
cpdef Slices reached_from_all(sources, motions, double turn)
