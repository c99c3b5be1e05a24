package input

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/system/arena"
	"github.com/nappe-solver/nappe/internal/system/machine"
	"github.com/nappe-solver/nappe/linalg"
)

// columnReader returns column j in scratch that the caller may change. It is asked for each j in turn.
type columnReader func(j int) []float64

// denseColumns returns the reader of a matrix or an operator, or nil if m lists its entries or is neither.
func denseColumns(m linalg.Matrix) columnReader {
	rows, cols := m.Dims()
	switch m := m.(type) {
	case *linalg.Sparse, *linalg.Triplets, sparseMatrix:
	case mat.RawMatrixer:
		return panelColumns(dense.Mat(m.RawMatrix()))
	case mat.Matrix:
		column := make([]float64, rows)
		return func(j int) []float64 { return mat.Col(column, j, m) }
	case linalg.Operator:
		unit, column := make([]float64, cols), make([]float64, rows)
		return func(j int) []float64 {
			unit[j] = 1
			m.Apply(column, unit)
			unit[j] = 0
			return column
		}
	}
	return nil
}

// panelColumns transposes a few columns at a time, so that each line of the cache is read once.
func panelColumns(m dense.Mat) columnReader {
	const width = 16
	panel := dense.NewMat(min(width, m.Cols), m.Rows)
	return func(j int) []float64 {
		if count := min(width, m.Cols-j); j%width == 0 {
			panel.View(0, 0, count, m.Rows).TransposeFrom(m.View(0, j, m.Rows, count))
		}
		return panel.Row(j % width)
	}
}

func scatteredColumns(m *linalg.Sparse) columnReader {
	column := make([]float64, m.Rows)
	return func(j int) []float64 {
		clear(column)
		rows, values := m.Column(j)
		for k, i := range rows {
			column[i] = values[k]
		}
		return column
	}
}

// asFull returns m by columns if it has no zero and fits in memory, and otherwise nil.
func asFull(m dense.Mat, memory *arena.Arena) *linalg.Sparse {
	entries := m.Rows * m.Cols
	if entries == 0 || !isFull(m) || machine.Fit("holding its entries", entryBytes*float64(entries)) != nil {
		return nil
	}
	indices := arena.Make[int](memory, entries+m.Cols+1)
	full := &linalg.Sparse{Rows: m.Rows, Cols: m.Cols, Index: indices[:entries:entries], Start: indices[entries:], Value: memory.Floats(entries)}
	dense.MatOf(m.Cols, m.Rows, full.Value).TransposeFrom(m)
	for i := range m.Rows {
		full.Index[i] = i
	}
	for done := m.Rows; done < entries; done *= 2 {
		copy(full.Index[done:], full.Index[:done])
	}
	for j := range full.Start {
		full.Start[j] = j * m.Rows
	}
	return full
}

func isFull(m dense.Mat) bool {
	if m.Stride == m.Cols {
		m = dense.MatOf(1, m.Rows*m.Cols, m.Data)
	}
	for i := range m.Rows {
		if hasZero(m.Row(i)) {
			return false
		}
	}
	return true
}

// hasZero searches only if a vector kernel, which is several times faster, has found a zero or a NaN.
func hasZero(v []float64) bool { return !(kernel.MinAbs(v) > 0) && slices.Contains(v, 0) }

// gather builds a sparse matrix from its dense columns.
func gather(rows, cols int, column columnReader) (*linalg.Sparse, error) {
	m := &linalg.Sparse{Rows: rows, Cols: cols, Start: make([]int, 1, cols+1)}
	for j := range cols {
		if len(m.Value)+rows > cap(m.Value) {
			// Expect the rest to be as full as the columns so far.
			more := rows + min(len(m.Value)/max(j, 1)*(cols-j), 16*len(m.Value))
			if err := machine.Fit("holding its entries", entryBytes*float64(len(m.Value))); err != nil {
				return nil, err
			}
			m.Index, m.Value = slices.Grow(m.Index, more), slices.Grow(m.Value, more)
		}
		index, values := m.Index, m.Value
		for i, v := range column(j) {
			if v != 0 {
				index, values = append(index, i), append(values, v)
			}
		}
		m.Index, m.Value = index, values
		m.Start = append(m.Start, len(m.Value))
	}
	return m, nil
}
