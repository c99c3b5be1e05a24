//go:build cgo

// Command libnappe is Nappe as a C library: see nappe.h. This file is all of
// its cgo; the functions themselves are in internal/capi.
package main

/*
#include <stdlib.h>
#define NAPPE_TYPES_ONLY
#include "nappe.h"
int nappe_invoke(nappe_callback callback, const nappe_event *event);
*/
import "C"

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"unsafe"

	"github.com/nappe-solver/nappe/cmd/libnappe/internal/capi"
)

func main() {}

//export nappe_call
func nappe_call(function *C.char, arguments C.nappe_list, callback C.nappe_callback, user unsafe.Pointer, results *C.nappe_list) C.int {
	if results == nil {
		return C.NAPPE_BAD_INPUT
	}
	values, err := call(C.GoString(function), arguments, callback, user)
	if err == nil {
		*results = copyOut(values)
		return C.NAPPE_OK
	}
	*results = copyOut(capi.Values{"error": err.Error()})
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return C.NAPPE_FILE_ERROR
	}
	return C.NAPPE_BAD_INPUT
}

func call(function string, arguments C.nappe_list, callback C.nappe_callback, user unsafe.Pointer) (capi.Values, error) {
	values, err := viewIn(arguments)
	if err != nil {
		return nil, err
	}
	var listener capi.Listener
	if callback != nil {
		listener = func(name string, values capi.Values) capi.Reply { return notify(callback, user, name, values) }
	}
	return capi.Call(function, values, listener)
}

// maxLength is more elements than any address space holds.
const maxLength = 1 << 44

// viewIn returns the caller's arrays without copying them.
func viewIn(list C.nappe_list) (capi.Values, error) {
	if list.count < 0 || list.count > maxLength || (list.values == nil && list.count > 0) {
		return nil, fmt.Errorf("the arguments have a count of %d and no such array", list.count)
	}
	values := make(capi.Values)
	for _, v := range unsafe.Slice(list.values, list.count) {
		name := C.GoString(v.name)
		if v.length < 0 || v.length > maxLength || (v.data == nil && v.length > 0) {
			return nil, fmt.Errorf("the argument %q has a length of %d and no such array", name, v.length)
		}
		switch v._type {
		case C.NAPPE_DOUBLES:
			values[name] = unsafe.Slice((*float64)(v.data), v.length)
		case C.NAPPE_INTEGERS:
			values[name] = unsafe.Slice((*int64)(v.data), v.length)
		case C.NAPPE_TEXT:
			values[name] = string(unsafe.Slice((*byte)(v.data), v.length))
		default:
			return nil, fmt.Errorf("the argument %q has the unknown type %d", name, v._type)
		}
	}
	return values, nil
}

// describe returns a value that points at Go's memory, with a name in C's, and its size in bytes.
func describe(name string, value any) (C.nappe_value, int) {
	const word = 8
	v := C.nappe_value{name: C.CString(name)}
	switch value := value.(type) {
	case []float64:
		v._type, v.length, v.data = C.NAPPE_DOUBLES, C.int64_t(len(value)), unsafe.Pointer(unsafe.SliceData(value))
	case []int64:
		v._type, v.length, v.data = C.NAPPE_INTEGERS, C.int64_t(len(value)), unsafe.Pointer(unsafe.SliceData(value))
	case string:
		terminated := append([]byte(value), 0)
		v._type, v.length, v.data = C.NAPPE_TEXT, C.int64_t(len(value)), unsafe.Pointer(&terminated[0])
		return v, len(terminated)
	}
	return v, word * int(v.length)
}

// copyOut copies values to memory that nappe_free frees.
func copyOut(values capi.Values) C.nappe_list {
	list := C.nappe_list{count: C.int64_t(len(values))}
	list.values = (*C.nappe_value)(C.calloc(C.size_t(len(values)+1), C.sizeof_nappe_value))
	slots := unsafe.Slice(list.values, len(values))[:0]
	for name, value := range values {
		v, bytes := describe(name, value)
		v.data = C.CBytes(unsafe.Slice((*byte)(v.data), bytes))
		slots = append(slots, v)
	}
	return list
}

// notify shows the callback Go's own arrays, pinned for the duration, so that it can write to them.
func notify(callback C.nappe_callback, user unsafe.Pointer, name string, values capi.Values) capi.Reply {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	slots := make([]C.nappe_value, 0, len(values)+1)
	for name, value := range values {
		v, _ := describe(name, value)
		defer C.free(unsafe.Pointer(v.name))
		if v.data != nil {
			pinner.Pin(v.data)
		}
		slots = append(slots, v)
	}
	pinner.Pin(unsafe.SliceData(slots))
	event := C.nappe_event{name: C.CString(name), list: C.nappe_list{unsafe.SliceData(slots), C.int64_t(len(slots))}, user: user}
	defer C.free(unsafe.Pointer(event.name))
	return capi.Reply(C.nappe_invoke(callback, &event))
}
