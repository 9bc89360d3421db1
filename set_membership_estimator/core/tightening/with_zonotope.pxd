import cython
from libc.math cimport sqrt

from ..correction cimport correct
from ..criteria cimport Criteria, weighted_length
from ..enclosure cimport Enclosure, advance
from ..factored cimport Factored
from ..matrix cimport Matrix, zeros
from ..prediction cimport Step
from .box cimport bites, box_support, cut_box, intersection, is_empty, own_scales, predict_box
from .reduction cimport reduced
from .refinement cimport Refinement
from .schedule cimport RefinementSchedule, first_schedule
from .zonotope cimport ConstrainedZonotope, zonotope_around

cdef double inf, _LEAST_DEPTH, _LEAST_SIDE_DEPTH, _LEEWAY
cdef Py_ssize_t _GENERATORS, _GENERATORS_PER_STATE

cdef class ZonotopeEnclosure(Enclosure):
    cdef Matrix box, zonotope_box
    cdef ConstrainedZonotope zonotope
    cdef RefinementSchedule schedule

    cpdef Enclosure restarted(self, Factored state, Matrix ends)
    cdef Enclosure maintained(self)
    cdef Enclosure predicted(self, Step step)
    cdef Enclosure corrected(self, double* direction, double lower, double upper)
    cdef bint settle(self) except -1
    cdef Matrix ends(self)
    cdef double support(self, double* direction, double sign) except? -1
    cdef bint _may_be_deep(self, double* direction, double width) except -1
    cdef Matrix _weights(self, Matrix box)
    cdef Py_ssize_t _most_generators(self, double leeway) except -1
    cdef bint _is_due(self, double leeway) except -1
    cdef bint _maintain(self, double leeway) except -1
    @cython.locals(rival=Factored)
    cdef bint _exchange(self, Factored offer) except -1
    cdef int _take_side(self, Py_ssize_t j) except -1
    cdef ZonotopeEnclosure _twin(self)

cpdef ZonotopeEnclosure zonotope_enclosure(Criteria criteria, Factored state)
@cython.locals(result=ZonotopeEnclosure)
cpdef ZonotopeEnclosure _assembled(
    Criteria criteria,
    Factored state,
    Matrix box,
    ConstrainedZonotope zonotope,
    RefinementSchedule schedule,
    Matrix zonotope_box,
)
