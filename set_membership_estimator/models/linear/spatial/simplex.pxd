import cython
from libc.math cimport fabs

cdef int _MOST_PIVOTS

cpdef supports(const double[:, ::1] faces, const double[:, ::1] directions, double[::1] result)

@cython.locals(p=int, q=int, r=int, entering=int, a=double, b=double, c=double, least=double, best=double, of_box=double)
cdef double _support(const double[:, ::1] faces, double x, double y, double z) except? -1

@cython.locals(a=double, b=double, c=double, volume=double)
cdef double _weight(const double[:, ::1] faces, int p, int q, int r, double x, double y, double z) except? -1

cdef double _room(double weight, double rate) except? -1

cdef double _height(const double[:, ::1] faces, int p, int q, int r, double x, double y, double z) except? -1

@cython.locals(worst=int, face=int, most=double, excess=double, x=double, y=double, z=double)
cdef int _most_violated(const double[:, ::1] faces, int p, int q, int r) except -2

@cython.locals(of_p=double, of_q=double, of_r=double, total=double, size=double, axis=int, wanted=double, missed=double)
cdef double _bound(const double[:, ::1] faces, int p, int q, int r, double x, double y, double z) except? -1

cdef double _separation(const double[:, ::1] faces, int p, int q, int r, int other) except? -1
