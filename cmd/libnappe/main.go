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
	"sync"
	"unsafe"

	"github.com/nappe-solver/nappe/cmd/libnappe/internal/capi"
)

func main() {}

// ballast is never touched, so it takes no memory, but the collector counts it. Without it the library's
// heap is so small that a collection comes every few dozen small solves, and takes a quarter of their time.
var ballast []byte

func init() { ballast = make([]byte, 16<<20) }

//export nappe_call
func nappe_call(function *C.char, arguments C.nappe_list, callback C.nappe_callback, user unsafe.Pointer, results *C.nappe_list) C.int {
	if results == nil {
		return C.NAPPE_BAD_INPUT
	}
	values, err := call(view(function), arguments, callback, user)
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

// view returns a C string without copying it.
func view(text *C.char) string {
	length := 0
	for text != nil && *(*byte)(unsafe.Add(unsafe.Pointer(text), length)) != 0 {
		length++
	}
	return unsafe.String((*byte)(unsafe.Pointer(text)), length)
}

// viewIn returns the caller's names and arrays without copying them.
func viewIn(list C.nappe_list) ([]capi.Argument, error) {
	if list.count < 0 || list.count > maxLength || (list.values == nil && list.count > 0) {
		return nil, fmt.Errorf("the arguments have a count of %d and no such array", list.count)
	}
	values := make([]capi.Argument, list.count)
	for k, v := range unsafe.Slice(list.values, list.count) {
		name := view(v.name)
		if v.length < 0 || v.length > maxLength || (v.data == nil && v.length > 0) {
			return nil, fmt.Errorf("the argument %q has a length of %d and no such array", name, v.length)
		}
		if v._type < 0 || v._type > C.int64_t(capi.ShortIntegers) {
			return nil, fmt.Errorf("the argument %q has the unknown type %d", name, v._type)
		}
		values[k] = capi.Argument{Name: name, Type: capi.Type(v._type), Length: int(v.length), Data: v.data}
	}
	return values, nil
}

// word is the size of a number, to which every array is aligned.
const word = 8

// names holds the name of each result and event as a C string. They are the library's own few, and are never freed.
var names sync.Map

func nameInC(name string) *C.char {
	found, ok := names.Load(name)
	if !ok {
		found, _ = names.LoadOrStore(name, C.CString(name))
	}
	return found.(*C.char)
}

// describe returns a value that points at Go's memory, and its size in bytes.
func describe(name string, value any) (C.nappe_value, int) {
	v := C.nappe_value{name: nameInC(name)}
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

// copyOut copies values to one block of memory, which nappe_free frees: the list, and then its arrays.
func copyOut(values capi.Values) C.nappe_list {
	if len(values) == 0 {
		return C.nappe_list{}
	}
	padded := func(bytes int) int { return (bytes + word - 1) &^ (word - 1) }
	described, sizes := make([]C.nappe_value, 0, len(values)), make([]int, 0, len(values))
	at := padded(len(values) * C.sizeof_nappe_value)
	// The spare word keeps the address of an empty array inside the block.
	total := at + word
	for name, value := range values {
		v, bytes := describe(name, value)
		described, sizes, total = append(described, v), append(sizes, bytes), total+padded(bytes)
	}
	block := unsafe.Slice((*byte)(C.malloc(C.size_t(total))), total)
	// Go's collector takes whatever a pointer overwrites for a pointer too.
	clear(block[:at])
	slots := unsafe.Slice((*C.nappe_value)(unsafe.Pointer(&block[0])), len(values))
	for k, v := range described {
		copy(block[at:], unsafe.Slice((*byte)(v.data), sizes[k]))
		v.data = unsafe.Pointer(&block[at])
		slots[k], at = v, at+padded(sizes[k])
	}
	return C.nappe_list{values: unsafe.SliceData(slots), count: C.int64_t(len(values))}
}

// notify shows the callback Go's own arrays, pinned for the duration, so that it can write to them.
func notify(callback C.nappe_callback, user unsafe.Pointer, name string, values capi.Values) capi.Reply {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	slots := make([]C.nappe_value, 0, len(values)+1)
	for name, value := range values {
		v, _ := describe(name, value)
		if v.data != nil {
			pinner.Pin(v.data)
		}
		slots = append(slots, v)
	}
	pinner.Pin(unsafe.SliceData(slots))
	event := C.nappe_event{name: nameInC(name), list: C.nappe_list{unsafe.SliceData(slots), C.int64_t(len(slots))}, user: user}
	return capi.Reply(C.nappe_invoke(callback, &event))
}
