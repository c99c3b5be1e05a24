"""Calls the C interface of the Go library."""

import ctypes
import functools
import os
import struct
import sys
from collections.abc import Callable, Generator, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

Values = dict[str, Any]
# A handler returns one of these, or None to proceed.
PROCEED, STOP, SINGULAR = range(3)
Handlers = Mapping[str, Callable[[Values], int | None]]
# Arguments as the library reads them, and the memory that they point to.
Packed = tuple[bytes, list[np.ndarray]]

_DOUBLES, _INTEGERS, _TEXT = range(3)
_DTYPES = (np.dtype(np.float64), np.dtype(np.int64))
_FILE_ERROR = 2
_NUMBERS = (float, int, bool)
# Together these take a third of the time of `array.ctypes.data`.
_address_of, _first_byte = ctypes.addressof, ctypes.c_char.from_buffer
# One type serves as a window on an array of any length, as making a type costs more than a small solve.
_Memory: Any = ctypes.c_char * (sys.maxsize // 2)


# A nappe_value: the address of its name, its type and length, and the address of its data. Packing
# bytes takes a tenth of the time of filling in a ctypes structure.
_VALUE = struct.Struct("@PqqP0q")


class _List(ctypes.Structure):
    _fields_ = (("values", ctypes.c_void_p), ("count", ctypes.c_int64))


class _PackedList(ctypes.Structure):
    _fields_ = (("values", ctypes.c_char_p), ("count", ctypes.c_int64))


class _Event(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("list", _List), ("user", ctypes.c_void_p))


_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.POINTER(_Event))


@functools.cache
def load() -> tuple[ctypes.CDLL, int]:
    """Returns the library and the process that loaded it. Loading late lets a parent that never solves fork."""
    suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    library = ctypes.CDLL(str(Path(__file__).with_name("libnappe" + suffix)))
    library.nappe_free.restype = None
    return library, os.getpid()


def usable() -> bool:
    """Tells whether the library's threads exist in this process: a fork leaves them behind."""
    return load()[1] == os.getpid()


def call(function: str, arguments: Values, handlers: Handlers | None = None) -> Values:
    """Runs a function of the library without the GIL. An exception in a handler stops it and is raised here."""
    library, process = load()
    if process != os.getpid():
        raise RuntimeError(
            "nappe cannot run in a process that was forked after nappe was first used. Start workers with "
            "multiprocessing.get_context('spawn'), or fork them before the first solve."
        )
    # The arrays that are made for the arguments must outlive the call.
    slots, _kept = packed(arguments)
    given = _PackedList(slots, len(slots) // _VALUE.size)
    try:
        line = _idle.pop()
    except IndexError:
        line = _Line()
    line.handlers.update(handlers or ())
    try:
        code = library.nappe_call(function.encode(), given, line.callback, None, line.reference)
        values = _decode(line.results)
    finally:
        library.nappe_free(line.reference)
        line.handlers.clear()
    if line.failures:
        raise line.failures.pop(0)
    _idle.append(line)
    if code:
        raise (OSError if code == _FILE_ERROR else ValueError)(values["error"])
    return values


class _Line:
    """The callback and the list of results of one call at a time. Making them takes as long as a small solve."""

    def __init__(self) -> None:
        self.handlers: dict[str, Callable[[Values], int | None]] = {}
        self.failures: list[BaseException] = []
        server = _serve(self.handlers, self.failures)
        next(server)
        self.callback = _Callback(server.send)
        self.results = _List()
        self.reference = ctypes.byref(self.results)


# The lines that no call is using. Threads, and calls from within a handler, each take their own.
_idle: list[_Line] = []


def _serve(handlers: Handlers, failures: list[BaseException]) -> Generator[int, Any, None]:
    """Answers events.

    Python runs a pending signal handler as soon as it is re-entered. A function would not yet be inside its `try`,
    and ctypes would swallow the KeyboardInterrupt; a generator resumes inside it.
    """
    try:
        reply = PROCEED
        while True:
            reply = _answer(handlers, (yield reply).contents)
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


def _answer(handlers: Handlers, event: _Event) -> int:
    handler = handlers.get(event.name.decode())
    return PROCEED if handler is None else _handle(handler, event.list)


# The arrays of an event that its handler fills in.
_OUTPUTS = ("dst", "x", "y", "z")


def _handle(handler: Callable[[Values], int | None], event: _List) -> int:
    """Gives the handler copies, since a user's code or a traceback may keep them longer than the library does."""
    values = _decode(event)
    reply = handler(values)
    for name, _, length, data in _slots(event):
        if _name_at(name) in _OUTPUTS and length:
            ctypes.memmove(data, values[_name_at(name)].ctypes.data, 8 * length)
    return reply or PROCEED


@functools.cache
def _name_in_c(name: str) -> tuple[int, Any]:
    """Returns the address of an argument's name, and the memory there."""
    text = ctypes.create_string_buffer(name.encode())
    return ctypes.addressof(text), text


@functools.cache
def _name_at(address: int) -> str:
    """The library keeps each of its names at one address for good."""
    return ctypes.string_at(address).decode()


def packed(arguments: Values) -> Packed:
    """Returns the nappe_values of what is not None. They point to the caller's arrays where they can."""
    slots, kept = [], []
    for name, value in arguments.items():
        kind = type(value)
        if kind is np.ndarray and value.dtype is _DTYPES[_DOUBLES]:
            try:
                slots.append(_VALUE.pack(_name_in_c(name)[0], _DOUBLES, value.size, _address_of(_first_byte(value))))
                kept.append(value)
                continue
            except (TypeError, ValueError):
                pass  # It is empty, read-only or not contiguous.
        if value is not None:
            repeats = kind in _NUMBERS or (kind is tuple and name.endswith(".shape"))
            slot, array = _pack_constant(name, value) if repeats else _pack_any(name, value)
            slots.append(slot)
            kept.append(array)
    return b"".join(slots), kept


def _pack_any(name: str, value: Any) -> tuple[bytes, np.ndarray]:
    kind, array = _encode(value)
    return _VALUE.pack(_name_in_c(name)[0], kind, array.size, array.ctypes.data), array


# Options and shapes repeat from call to call.
_pack_constant = functools.lru_cache(maxsize=256, typed=True)(_pack_any)


def _encode(value: Any) -> tuple[int, np.ndarray]:
    if isinstance(value, str):
        return _TEXT, np.frombuffer(value.encode(errors="surrogateescape"), np.uint8)
    array = np.asarray(value)
    kind, dtype = (_DOUBLES, np.float64) if array.dtype.kind == "f" else (_INTEGERS, np.int64)
    return kind, np.ascontiguousarray(array, dtype)


def _slots(source: _List) -> Iterator[tuple[int, int, int, int]]:
    return _VALUE.iter_unpack(
        _Memory.from_address(source.values)[: source.count * _VALUE.size] if source.count else b""
    )


def _decode(source: _List) -> Values:
    values: Values = {}
    for name, kind, length, data in _slots(source):
        memory = _Memory.from_address(data) if length else b""
        if kind == _TEXT:
            values[_name_at(name)] = memory[:length].decode(errors="replace")
        else:
            values[_name_at(name)] = np.frombuffer(memory, _DTYPES[kind], length).copy()
    return values
