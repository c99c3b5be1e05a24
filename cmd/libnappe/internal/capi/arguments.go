package capi

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/linalg"
)

// arguments hands out values by name and keeps the first error. A value that is absent is zero.
type arguments struct {
	values Values
	err    error
}

func (a *arguments) fail(format string, args ...any) {
	if a.err == nil {
		a.err = fmt.Errorf(format, args...)
	}
}

// finish returns the first error, or names an argument that nothing took.
func (a *arguments) finish() error {
	if len(a.values) > 0 {
		a.fail("the argument %q is unknown", slices.Min(slices.Collect(maps.Keys(a.values))))
	}
	return a.err
}

func (a *arguments) has(name string) bool { return a.values[name] != nil }

func take[T any](a *arguments, name, kind string) T {
	value, given := a.values[name]
	delete(a.values, name)
	typed, ok := value.(T)
	if given && !ok {
		a.fail("the argument %q must be %s", name, kind)
	}
	return typed
}

func (a *arguments) text(name string) string      { return take[string](a, name, "text") }
func (a *arguments) floats(name string) []float64 { return take[[]float64](a, name, "doubles") }

func (a *arguments) integers(name string) []int {
	wide := take[[]int64](a, name, "integers")
	if wide == nil {
		return nil
	}
	if strconv.IntSize == 64 {
		return unsafe.Slice((*int)(unsafe.Pointer(unsafe.SliceData(wide))), len(wide))
	}
	return convert[int](wide)
}

func convert[To, From int | int64](from []From) []To {
	to := make([]To, len(from))
	for i, v := range from {
		to[i] = To(v)
	}
	return to
}

func single[T any](a *arguments, name string, values []T) (value T) {
	if len(values) > 1 {
		a.fail("the argument %q must be one number, not %d", name, len(values))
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
