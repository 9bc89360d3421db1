import cython
from libc.math cimport fabs, sqrt

from ....core.linalg cimport set_multiple
from ....core.matrix cimport Matrix, empty, filled_from, zeros
from .simplex cimport support

cdef Py_ssize_t _MOST_FACES

cdef class Polytope:
    cdef readonly Matrix faces

    cpdef double reach(self, double x, double y, double z) except? -1

    @cython.locals(low=double, high=double, axis=int)
    cpdef Polytope within(self, lower, upper, tuple positions)

    @cython.locals(growth=double, size=double, axis=int)
    cpdef Polytope moved(self, shift, half_widths)

    @cython.locals(height=Py_ssize_t, dropped=Py_ssize_t, i=Py_ssize_t, axis=int, chords=double, size=double)
    @cython.locals(place=double, radius=double, low=double, high=double)
    cpdef Polytope cut(self, beacon, double near, double far)

    cpdef Polytope covering(self, Polytope other)

    @cython.locals(count=Py_ssize_t, last=Py_ssize_t, state=Py_ssize_t, axis=Py_ssize_t)
    cpdef tuple strips(self, tuple positions, Py_ssize_t states)

@cython.locals(i=int)
cpdef Polytope everywhere()

cdef double _length(Matrix vector) except? -1

@cython.locals(length=double, margin=double, axis=int)
cdef void _set_face(Matrix faces, Py_ssize_t i, Matrix normal, Matrix beacon, double sign, double offset, double size) except *
