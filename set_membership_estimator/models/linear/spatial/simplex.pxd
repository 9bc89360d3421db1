import cython
from libc.math cimport fabs

from ....core.matrix cimport Matrix

cdef int _MOST_PIVOTS

@cython.locals(p=int, q=int, r=int, entering=int, a=double, b=double, c=double, least=double, best=double, of_box=double)
cdef double support(Matrix faces, double x, double y, double z) except? -1

@cython.locals(a=double, b=double, c=double, volume=double)
cdef double _weight(Matrix faces, int p, int q, int r, double x, double y, double z) except? -1

cdef double _room(double weight, double rate) except? -1

cdef double _height(Matrix faces, int p, int q, int r, double x, double y, double z) except? -1

@cython.locals(worst=int, face=int, most=double, excess=double, x=double, y=double, z=double)
cdef int _most_violated(Matrix faces, int p, int q, int r) except -2

@cython.locals(of_p=double, of_q=double, of_r=double, total=double, size=double, axis=int, wanted=double, missed=double)
cdef double _bound(Matrix faces, int p, int q, int r, double x, double y, double z) except? -1

cdef double _separation(Matrix faces, int p, int q, int r, int other) except? -1
