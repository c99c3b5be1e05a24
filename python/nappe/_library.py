"""Calls the C interface of the Go library."""

import ctypes
import functools
import os
import sys
from collections.abc import Callable, Generator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

Values = dict[str, Any]
# A handler returns one of these, or None to proceed.
PROCEED, STOP, SINGULAR = range(3)
Handlers = Mapping[str, Callable[[Values], int | None]]

_DOUBLES, _INTEGERS, _TEXT = range(3)
_DTYPES = (np.dtype(np.float64), np.dtype(np.int64))
_FILE_ERROR = 2
# One type serves as a window on an array of any length, as making a type costs more than a small solve.
_Memory: Any = ctypes.c_char * (sys.maxsize // 2)


class _Value(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("type", ctypes.c_int64),
        ("length", ctypes.c_int64),
        ("data", ctypes.c_void_p),
    )


class _List(ctypes.Structure):
    _fields_ = (("values", ctypes.POINTER(_Value)), ("count", ctypes.c_int64))


class _Event(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("list", _List), ("user", ctypes.c_void_p))


_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.POINTER(_Event))


@functools.cache
def _load() -> tuple[ctypes.CDLL, int]:
    """Returns the library and the process that loaded it. Loading late lets a parent that never solves fork."""
    suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    library = ctypes.CDLL(str(Path(__file__).with_name("libnappe" + suffix)))
    library.nappe_call.argtypes = (ctypes.c_char_p, _List, _Callback, ctypes.c_void_p, ctypes.POINTER(_List))
    library.nappe_free.argtypes = (ctypes.POINTER(_List),)
    library.nappe_free.restype = None
    return library, os.getpid()


def usable() -> bool:
    """Tells whether the library's threads exist in this process: a fork leaves them behind."""
    return _load()[1] == os.getpid()


def call(function: str, arguments: Values, handlers: Handlers | None = None) -> Values:
    """Runs a function of the library without the GIL. An exception in a handler stops it and is raised here."""
    if not usable():
        raise RuntimeError(
            "nappe cannot run in a process that was forked after nappe was first used. Start workers with "
            "multiprocessing.get_context('spawn'), or fork them before the first solve."
        )
    library = _load()[0]
    arrays = {name.encode(): _encode(value) for name, value in arguments.items() if value is not None}
    slots = (_Value * len(arrays))(*(_Value(name, kind, a.size, a.ctypes.data) for name, (kind, a) in arrays.items()))
    failures: list[BaseException] = []
    server = _serve(handlers or {}, failures)
    next(server)
    results = _List()
    try:
        code = library.nappe_call(function.encode(), _List(slots, len(arrays)), _Callback(server.send), None, results)
        values = _decode(results)
    finally:
        library.nappe_free(results)
    if failures:
        raise failures.pop(0)
    if code:
        raise (OSError if code == _FILE_ERROR else ValueError)(values["error"])
    return values


def _serve(handlers: Handlers, failures: list[BaseException]) -> Generator[int, Any, None]:
    """Answers events.

    Python runs a pending signal handler as soon as it is re-entered. A function would not yet be inside its `try`,
    and ctypes would swallow the KeyboardInterrupt; a generator resumes inside it.
    """
    try:
        reply = PROCEED
        while True:
            event = (yield reply).contents
            handler = handlers.get(event.name.decode())
            reply = PROCEED if handler is None else _handle(handler, event.list)
    except GeneratorExit:
        return
    except BaseException as failure:
        failures.append(failure)
    while True:
        try:
            yield STOP
        except GeneratorExit:
            return
        except BaseException as failure:
            failures.append(failure)


# The arrays of an event that its handler fills in.
_OUTPUTS = (b"dst", b"x", b"y", b"z")


def _handle(handler: Callable[[Values], int | None], event: _List) -> int:
    """Gives the handler copies, since a user's code or a traceback may keep them longer than the library does."""
    values = _decode(event)
    reply = handler(values)
    for slot in event.values[: event.count]:
        if slot.name in _OUTPUTS and slot.length:
            ctypes.memmove(slot.data, values[slot.name.decode()].ctypes.data, 8 * slot.length)
    return reply or PROCEED


def _encode(value: Any) -> tuple[int, np.ndarray]:
    if isinstance(value, str):
        return _TEXT, np.frombuffer(value.encode(errors="surrogateescape"), np.uint8)
    array = np.asarray(value)
    kind, dtype = (_DOUBLES, np.float64) if array.dtype.kind == "f" else (_INTEGERS, np.int64)
    array = np.ascontiguousarray(array, dtype)
    return kind, array if array.flags.aligned else array.copy()


def _decode(source: _List) -> Values:
    values: Values = {}
    for slot in source.values[: source.count]:
        name, kind, length = slot.name.decode(), slot.type, slot.length
        memory = _Memory.from_address(slot.data) if length else b""
        if kind == _TEXT:
            values[name] = memory[:length].decode(errors="replace")
        else:
            values[name] = np.frombuffer(memory, _DTYPES[kind], length).copy()
    return values
