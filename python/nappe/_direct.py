"""The direct way into the general solver, for calls with no events and arrays that need no conversion.

Its other half is cmd/libnappe/python.c.
"""

import ctypes
import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _library, cones
from ._result import Result

_FUNCTIONS = """
    PyCFunction_NewEx Py_IncRef Py_DecRef PyObject_Type PyObject_GetAttr PyObject_GetBuffer PyBuffer_Release
    PyObject_CallFunctionObjArgs PyTuple_GetItem PySequence_Size PySequence_GetItem PySequence_GetSlice
    PyBytes_AsStringAndSize PyLong_AsLongLong PyLong_FromLongLong PyFloat_AsDouble PyFloat_FromDouble
    PyUnicode_DecodeUTF8 PyType_GenericNew PyObject_GenericSetAttr PyEval_SaveThread PyEval_RestoreThread
    PyErr_CheckSignals PyErr_Occurred PyErr_Clear
""".split()


def _objects() -> tuple[Any, ...]:
    types = (np.ndarray, np.empty, Result, sp.csc_array, sp.csc_matrix, sp.csr_array, sp.csr_matrix)
    lists = (list, tuple, cones.Nonnegative, cones.SecondOrder, cones.PSD, cones.Exponential)
    names = ("shape", "indptr", "indices", "data", "dim", "order", "pattern")
    return (None, *types, *lists, *names, *(field.name for field in dataclasses.fields(Result)))


def _decline(*_: Any) -> None:
    return None


def _bind() -> Callable[..., Any]:
    try:
        addresses = [ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p) for name in _FUNCTIONS]
    except AttributeError:
        # The interpreter is not CPython, or hides its functions.
        return _decline
    prototype = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object)
    bind = prototype(("nappe_python_bind", _library.load()[0]))
    function: Callable[..., Any] = bind((ctypes.c_void_p * len(addresses))(*addresses), _objects())
    return function


def _first_call(*arguments: Any) -> Any:
    global call
    call = _bind() if _library.usable() else _decline
    return call(*arguments)


# call(function, first, cones, sizes, c, G, h, A, b, P, constant, start) returns a Result, or "" for an update.
# It returns None if an argument is of another form, if the library refuses the call, or in a forked process:
# a Request then converts the argument, or raises the error.
#
# The first arguments are Packed, or None to decline. The cones are a list or a tuple of a few, none of them
# with weights or a pattern. The sizes are the lengths of c, b and h, or None if those are given.
call: Callable[..., Any] = _first_call
