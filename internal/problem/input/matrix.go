package input

import (
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/system/arena"
	"github.com/nappe-solver/nappe/linalg"
)

// entryBytes is the memory that an entry of a sparse matrix takes, over the copies that a solve makes.
const entryBytes = 64

// IsAbsent reports whether m is nil, or a nil pointer in an interface.
func IsAbsent(m linalg.Matrix) bool {
	if m == nil {
		return true
	}
	v := reflect.ValueOf(m)
	return v.Kind() == reflect.Pointer && v.IsNil()
}

// shape is the size that a matrix must have, and the vectors that say so.
type shape struct {
	name, rowsFrom string
	rows, cols     int
	// memory is for a copy of the matrix. It may be nil.
	memory *arena.Arena
}

// check reports whether m is given, and an error if it has the wrong size.
// A matrix without rows may have any width, as gonum cannot make one that has.
func (s shape) check(m linalg.Matrix) (given bool, err error) {
	if IsAbsent(m) {
		if s.rows > 0 && s.name != "P" {
			return false, fmt.Errorf("%s is nil, but %s has %d entries", s.name, s.rowsFrom, s.rows)
		}
		return false, nil
	}
	switch rows, cols := m.Dims(); {
	case rows == 0 && cols == 0 && (s.name == "P" || s.rows == 0):
		return false, nil
	case rows != s.rows:
		return false, fmt.Errorf("%s has %d rows, but %s has %d entries", s.name, rows, s.rowsFrom, s.rows)
	case cols != s.cols:
		return false, fmt.Errorf("%s has %d columns, but c has %d entries", s.name, cols, s.cols)
	}
	return true, nil
}

// explicit returns m by columns, finite and with no stored zero.
func (s shape) explicit(m linalg.Matrix) (*linalg.Sparse, error) {
	sparse, err := s.byColumns(m)
	if err != nil {
		return nil, err
	}
	return s.finiteEntries(sparse)
}

// byColumns returns m with valid indices, whatever its values.
func (s shape) byColumns(m linalg.Matrix) (*linalg.Sparse, error) {
	if given, err := s.check(m); !given {
		return problem.Zero(s.rows, s.cols), err
	}
	sparse, err := compress(m, s.memory)
	if err != nil {
		return nil, s.named(err)
	}
	return sparse, nil
}

func (s shape) named(err error) error { return fmt.Errorf("%s: %w", s.name, err) }

func (s shape) finiteEntries(sparse *linalg.Sparse) (*linalg.Sparse, error) {
	for j, suspect := 0, notFinite(kernel.MaxAbs(sparse.Value)); suspect && j < sparse.Cols; j++ {
		rows, values := sparse.Column(j)
		if k := slices.IndexFunc(values, notFinite); k >= 0 {
			return nil, fmt.Errorf("%s has %v at row %d, column %d", s.name, values[k], rows[k], j)
		}
	}
	if hasZero(sparse.Value) {
		sparse = selectRows(sparse, nil, sparse.Rows)
	}
	return sparse, nil
}

// Entries returns the named matrix by columns, finite and with no stored zero.
func Entries(name string, m linalg.Matrix) (*linalg.Sparse, error) {
	rows, cols := m.Dims()
	return shape{name: name, rows: rows, cols: cols}.explicit(m)
}

func notFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

func compress(m linalg.Matrix, memory *arena.Arena) (*linalg.Sparse, error) {
	switch m := m.(type) {
	case *linalg.Sparse:
		return m, m.Validate()
	case *linalg.Triplets:
		return m.Compress()
	case sparseMatrix:
		t := new(linalg.Triplets)
		t.Rows, t.Cols = m.Dims()
		m.DoNonZero(t.Add)
		return t.Compress()
	case mat.RawMatrixer:
		if full := asFull(dense.Mat(m.RawMatrix()), memory); full != nil {
			return full, nil
		}
	}
	if column := denseColumns(m); column != nil {
		rows, cols := m.Dims()
		return gather(rows, cols, column)
	}
	return nil, fmt.Errorf("a %T is neither a gonum matrix, a *linalg.Sparse, a *linalg.Triplets nor a linalg.Operator", m)
}

// sparseMatrix is a gonum matrix that can list its entries, as banded and third-party sparse ones do.
type sparseMatrix interface {
	mat.Matrix
	mat.NonZeroDoer
}

// selectRows returns the nonzero entries of m with row i moved to place[i], or
// dropped if that is negative. A nil place keeps every row.
func selectRows(m *linalg.Sparse, place []int, rows int) *linalg.Sparse {
	out := &linalg.Sparse{
		Rows: rows, Cols: m.Cols, Start: make([]int, 1, m.Cols+1),
		Index: make([]int, 0, len(m.Index)), Value: make([]float64, 0, len(m.Index)),
	}
	for j := range m.Cols {
		index, values := m.Column(j)
		for k, i := range index {
			if place != nil {
				i = place[i]
			}
			if i >= 0 && values[k] != 0 {
				out.Index, out.Value = append(out.Index, i), append(out.Value, values[k])
			}
		}
		out.Start = append(out.Start, len(out.Value))
	}
	return out
}

// operator returns m in the form that multiplies fastest, without copying a dense one.
func (s shape) operator(e *dense.Engine, m linalg.Matrix) (linalg.Operator, error) {
	given, err := s.check(m)
	if err != nil {
		return nil, err
	}
	if raw, ok := m.(mat.RawMatrixer); ok && given {
		return s.denseOperator(e, dense.Mat(raw.RawMatrix()))
	}
	if op, ok := m.(linalg.Operator); ok && given && !isSparse(m) {
		return op, nil
	}
	sparse, err := s.explicit(m)
	if err != nil {
		return nil, err
	}
	return problem.Operator(sparse), nil
}

func isSparse(m linalg.Matrix) bool {
	_, ok := m.(*linalg.Sparse)
	return ok
}

func (s shape) denseOperator(e *dense.Engine, m dense.Mat) (linalg.Operator, error) {
	for i := range m.Rows {
		if notFinite(kernel.MaxAbs(m.Row(i))) {
			j := slices.IndexFunc(m.Row(i), notFinite)
			return nil, fmt.Errorf("%s has %v at row %d, column %d", s.name, m.At(i, j), i, j)
		}
	}
	return linalg.NewOperator(m.Rows, m.Cols,
		func(dst, x []float64) { e.Gemv(dense.NoTrans, 1, m, x, 0, dst) },
		func(dst, y []float64) { e.Gemv(dense.Transposed, 1, m, y, 0, dst) }), nil
}
