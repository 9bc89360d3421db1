import cython

from ..correction cimport correct
from ..criteria cimport Criteria
from ..enclosure cimport Enclosure, advance
from ..factored cimport Factored
from ..matrix cimport Matrix, from_array, zeros
from ..prediction cimport Step
from .box cimport bites, box_support, cut_box, intersection, is_empty, predict_box

cdef class BoxEnclosure(Enclosure):
    cdef Matrix box
    cdef Factored guard

    cpdef Enclosure restarted(self, Factored state, Matrix ends)
    @cython.locals(guard=Factored, halves=Matrix)
    cdef Enclosure predicted(self, Step step)
    cdef Enclosure corrected(self, double* direction, double lower, double upper)
    cdef bint settle(self) except -1
    cdef Matrix ends(self)
    cdef double support(self, double* direction, double sign) except? -1
    cdef Enclosure _cut(self, double* direction, double lower, double upper, Matrix box)

cpdef BoxEnclosure box_enclosure(Criteria criteria, Factored state)
@cython.locals(enclosure=BoxEnclosure)
cpdef BoxEnclosure _assembled(Criteria criteria, Factored state, Matrix box, Factored guard)
