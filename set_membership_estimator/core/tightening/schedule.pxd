import cython

cdef double _NEED_PER_STEP, _NEED_PER_DEPTH, _BUDGET_PER_STEP, _BUDGET_PER_BOUND, _MAX_BUDGET
cdef double _FREQUENT_PER_STEP, _FIRST_BUDGET, _OFFER_DEPTH
cdef Py_ssize_t _OFFER_PERIOD

cdef class RefinementSchedule:
    cdef bint is_frequent
    cdef double need, budget
    cdef Py_ssize_t since_offer

    cdef bint is_due(self) except -1
    cdef bint is_offer_due(self) except -1
    cdef RefinementSchedule after_step(self, bint has_constraints)
    cdef RefinementSchedule after_bound(self, double depth)
    cdef RefinementSchedule after_refinement(self, bint has_constraints)

cdef RefinementSchedule first_schedule(str correction)
@cython.locals(result=RefinementSchedule)
cpdef RefinementSchedule _schedule(bint is_frequent, double need, double budget, Py_ssize_t since_offer)
