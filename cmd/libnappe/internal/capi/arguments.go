package capi

import (
	"fmt"
	"strconv"
	"strings"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/linalg"
)

// Type is that of an argument's entries.
type Type int

// The types of nappe.h. Only the Python package sends ShortIntegers, which have 32 bits.
const (
	Doubles Type = iota
	Integers
	Text
	ShortIntegers
)

// Argument is a named array in the caller's memory.
type Argument struct {
	Name   string
	Type   Type
	Length int
	Data   unsafe.Pointer
	taken  bool
}

// isOpen reports whether v has the name, which is not empty, and has not been taken. The first letter spares most comparisons.
func (v *Argument) isOpen(name string) bool {
	return len(v.Name) == len(name) && !v.taken && v.Name[0] == name[0] && v.Name == name
}

// entries returns the array in place, or a copy if it is not aligned.
func entries[T float64 | int64 | int32 | byte](v *Argument) []T {
	size := unsafe.Sizeof(T(0))
	if uintptr(v.Data)%size == 0 {
		return unsafe.Slice((*T)(v.Data), v.Length)
	}
	aligned, bytes := make([]T, v.Length), v.Length*int(size)
	copy(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(aligned))), bytes), unsafe.Slice((*byte)(v.Data), bytes))
	return aligned
}

// arguments hands out values by name and keeps the first error. A value that is absent is zero.
// They are so few that a search is quicker than building a map.
type arguments struct {
	values []Argument
	err    error
}

func (a *arguments) fail(format string, args ...any) {
	if a.err == nil {
		a.err = fmt.Errorf(format, args...)
	}
}

// finish returns the first error, or names an argument that nothing took.
func (a *arguments) finish() error {
	for _, v := range a.values {
		if !v.taken {
			a.fail("the argument %q is unknown", v.Name)
		}
	}
	return a.err
}

// find returns the last argument of a name that has not been taken, or nil.
func (a *arguments) find(name string) *Argument {
	for k := len(a.values) - 1; k >= 0; k-- {
		if v := &a.values[k]; v.isOpen(name) {
			return v
		}
	}
	return nil
}

func (a *arguments) has(name string) bool { return a.find(name) != nil }

// length returns that of an argument without taking it.
func (a *arguments) length(name string) int {
	if v := a.find(name); v != nil {
		return v.Length
	}
	return 0
}

// take returns the argument of a name, or nil if it is absent or of another type.
func (a *arguments) take(name string, want Type) *Argument {
	var last *Argument
	for k := range a.values {
		if v := &a.values[k]; v.isOpen(name) {
			last, v.taken = v, true
		}
	}
	if last != nil && last.Type != want && (want != Integers || last.Type != ShortIntegers) {
		a.fail("the argument %q must be %s", last.Name, [...]string{Doubles: "doubles", Integers: "integers", Text: "text"}[want])
		return nil
	}
	return last
}

func (a *arguments) text(name string) string {
	if v := a.take(name, Text); v != nil {
		return string(entries[byte](v))
	}
	return ""
}

func (a *arguments) floats(name string) []float64 {
	if v := a.take(name, Doubles); v != nil {
		return entries[float64](v)
	}
	return nil
}

func (a *arguments) integers(name string) []int { return integersOf(a.take(name, Integers)) }

func integersOf(v *Argument) []int {
	switch {
	case v == nil || v.Data == nil:
		return nil
	case v.Type == ShortIntegers:
		return convert[int](entries[int32](v))
	case v.Type != Integers:
		return nil
	case strconv.IntSize == 64:
		return unsafe.Slice((*int)(unsafe.Pointer(unsafe.SliceData(entries[int64](v)))), v.Length)
	}
	return convert[int](entries[int64](v))
}

func convert[To, From int | int32 | int64](from []From) []To {
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = To(v)
	}
	return to
}

// single copies the name for its error, so that one that the caller has joined can stay on the stack.
func single[T any](a *arguments, name string, values []T) (value T) {
	if len(values) > 1 {
		a.fail("the argument %q must be one number, not %d", strings.Clone(name), len(values))
	}
	if len(values) == 1 {
		return values[0]
	}
	return value
}

func (a *arguments) float(name string) float64 { return single(a, name, a.floats(name)) }
func (a *arguments) integer(name string) int   { return single(a, name, a.integers(name)) }
func (a *arguments) flag(name string) bool     { return a.integer(name) != 0 }

// matrix returns the matrix in NAME.shape and NAME.values, dense by rows, or
// by columns with NAME.start and NAME.index. It returns nil if there is no shape.
func (a *arguments) matrix(name string) linalg.Matrix {
	if !a.has(name + ".shape") {
		return nil
	}
	rows, cols := a.shape(name)
	sparse, values := a.has(name+".start"), a.floats(name+".values")
	switch {
	case sparse && a.flag(name+".python.by_rows"):
		transpose := &linalg.Sparse{Rows: cols, Cols: rows, Start: a.integers(name + ".start"), Index: a.integers(name + ".index"), Value: values}
		if err := transpose.Validate(); err != nil {
			a.fail("the transpose of %s: %w", name, err)
			return nil
		}
		return transpose.Transpose()
	case sparse:
		return &linalg.Sparse{Rows: rows, Cols: cols, Start: a.integers(name + ".start"), Index: a.integers(name + ".index"), Value: values}
	case float64(len(values)) != float64(rows)*float64(cols):
		a.fail("%s is %d×%d, but has %d values", name, rows, cols, len(values))
		return nil
	case len(values) == 0:
		return &linalg.Triplets{Rows: rows, Cols: cols}
	}
	return mat.NewDense(rows, cols, values)
}

func (a *arguments) shape(name string) (rows, cols int) {
	shape := a.integers(name + ".shape")
	if len(shape) != 2 || shape[0] < 0 || shape[1] < 0 {
		a.fail("the shape of %s is %v, but must be two sizes", name, shape)
		return 0, 0
	}
	return shape[0], shape[1]
}

func (v Values) setFloat(name string, value float64) { v[name] = []float64{value} }
func (v Values) setInteger(name string, value int)   { v[name] = []int64{int64(value)} }
