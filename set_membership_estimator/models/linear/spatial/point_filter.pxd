import cython
from libc.math cimport fabs, sqrt

from ....core.linalg cimport add_multiple, apply, dot, product, product_with_transpose, set_multiple
from ....core.matrix cimport Matrix, filled_from, from_array, zeros

cdef class PointFilter:
    cdef readonly Matrix mean, covariance
    cdef Py_ssize_t size

    @cython.locals(whiteness=double, added=double, i=Py_ssize_t, j=Py_ssize_t)
    cpdef PointFilter moved(self, transition, shift, generators, double seconds)

    cpdef PointFilter corrected(self, row, double value, double deviation)

    @cython.locals(state=Py_ssize_t, place=double, square=double, variance=double)
    cpdef PointFilter ranged(self, tuple positions, beacon, double value, double deviation, double share)

    @cython.locals(variance=double)
    cdef PointFilter _updated(self, Matrix gradient, double residual, double deviation)

    @cython.locals(shift=double)
    cpdef PointFilter within(self, lower, upper)
