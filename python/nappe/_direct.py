"""The direct way into the general solver, for calls with no events and arrays that need no conversion.

Its other half is cmd/libnappe/python.c.
"""

import ctypes
import dataclasses
import functools
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import _library
from ._result import Result

_FUNCTIONS = """
    PyCFunction_NewEx Py_IncRef Py_DecRef PyObject_Type PyObject_GetAttr PyObject_GetBuffer PyBuffer_Release
    PyObject_CallFunctionObjArgs PyTuple_GetItem PySequence_GetSlice PyBytes_AsStringAndSize PyLong_AsLongLong
    PyLong_FromLongLong PyFloat_AsDouble PyFloat_FromDouble PyUnicode_DecodeUTF8 PyType_GenericNew
    PyObject_GenericSetAttr PyEval_SaveThread PyEval_RestoreThread PyErr_CheckSignals PyErr_Occurred PyErr_Clear
""".split()


def _objects() -> tuple[Any, ...]:
    types = (np.ndarray, np.empty, Result, sp.csc_array, sp.csc_matrix, sp.csr_array, sp.csr_matrix)
    return (None, *types, "shape", "indptr", "indices", "data", *(field.name for field in dataclasses.fields(Result)))


def _decline(*_: Any) -> None:
    return None


@functools.cache
def _bind() -> Callable[..., Any]:
    try:
        addresses = [ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p) for name in _FUNCTIONS]
    except AttributeError:
        # The interpreter is not CPython, or hides its functions.
        return _decline
    bind = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.py_object)(
        ("nappe_python_bind", _library.load()[0])
    )
    function: Callable[..., Any] = bind((ctypes.c_void_p * len(addresses))(*addresses), _objects())
    return function


def function() -> Callable[..., Any]:
    """Returns direct(function, slots, sizes, c, G, h, A, b, P, constant, start).

    The slots are further, packed arguments. The sizes are the lengths of c, b and h, or None if those are given.
    It returns a Result, or "" for an update. It returns None if an argument is of another form or if the library
    refuses the call: a `Request` then converts the argument, or raises the error.
    """
    return _bind() if _library.load()[1] == os.getpid() else _decline
