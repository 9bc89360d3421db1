import cython

from .correction cimport correct
from .criteria cimport Criteria
from .factored cimport Factored
from .matrix cimport Matrix, empty
from .prediction cimport Step, predict

cdef class Enclosure:
    cdef readonly Criteria criteria
    cdef readonly Factored state

    cpdef Enclosure restarted(self, Factored state, Matrix ends)
    cdef Enclosure maintained(self)
    cdef Enclosure predicted(self, Step step)
    cdef Enclosure corrected(self, double* direction, double lower, double upper)
    cdef bint settle(self) except -1
    cdef Matrix ends(self)
    cdef double support(self, double* direction, double sign) except? -1
    cpdef Matrix extent(self, Matrix directions)

@cython.locals(enclosure=Enclosure)
cpdef Enclosure ellipsoid_alone(Criteria criteria, Factored state)
cdef Factored advance(Factored state, Step step, Criteria criteria, Matrix weights)
