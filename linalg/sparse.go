package linalg

import (
	"fmt"
	"slices"
)

// Sparse is a matrix in compressed sparse column form. Column j holds the
// entries Value[k] in the rows Index[k], for Start[j] ≤ k < Start[j+1]. Rows
// increase strictly within a column.
type Sparse struct {
	Rows, Cols int
	Start      []int
	Index      []int
	Value      []float64
}

// Dims returns the numbers of rows and columns.
func (m *Sparse) Dims() (rows, cols int) { return m.Rows, m.Cols }

// Column returns the rows and values of column j, without copying them.
func (m *Sparse) Column(j int) (rows []int, values []float64) {
	from, to := m.Start[j], m.Start[j+1]
	return m.Index[from:to], m.Value[from:to]
}

// At returns entry (i, j).
func (m *Sparse) At(i, j int) float64 {
	rows, values := m.Column(j)
	if uint(i) < uint(len(rows)) && rows[i] == i {
		// A full column needs no search.
		return values[i]
	}
	if k, found := slices.BinarySearch(rows, i); found {
		return values[k]
	}
	return 0
}

// Apply sets dst = M·x.
func (m *Sparse) Apply(dst, x []float64) {
	clear(dst)
	for j, xj := range x {
		rows, values := m.Column(j)
		for k, i := range rows {
			dst[i] += values[k] * xj
		}
	}
}

// ApplyAdjoint sets dst = M'·y.
func (m *Sparse) ApplyAdjoint(dst, y []float64) {
	for j := range dst {
		rows, values := m.Column(j)
		sum := 0.0
		for k, i := range rows {
			sum += values[k] * y[i]
		}
		dst[j] = sum
	}
}

// Transpose returns M' as a new matrix. Its columns are in order even if the
// rows within the columns of M are not.
func (m *Sparse) Transpose() *Sparse {
	entries := m.Start[m.Cols]
	t := &Sparse{Rows: m.Cols, Cols: m.Rows, Index: make([]int, entries), Value: make([]float64, entries)}
	next := offsets(m.Index[:entries], m.Rows)
	t.Start = slices.Clone(next)
	for j := range m.Cols {
		rows, values := m.Column(j)
		for k, i := range rows {
			t.Index[next[i]], t.Value[next[i]] = j, values[k]
			next[i]++
		}
	}
	return t
}

// offsets returns where each of n groups starts once keys are sorted, and the total.
func offsets(keys []int, n int) []int {
	start := make([]int, n+1)
	for _, key := range keys {
		start[key+1]++
	}
	for i := range n {
		start[i+1] += start[i]
	}
	return start
}

// Validate reports the first place where the fields break the rules of the form.
func (m *Sparse) Validate() error {
	switch {
	case m.Rows < 0 || m.Cols < 0:
		return fmt.Errorf("the size %d×%d is negative", m.Rows, m.Cols)
	case len(m.Start)-1 != m.Cols:
		return fmt.Errorf("len(Start) is %d, but %d columns need one more than that many", len(m.Start), m.Cols)
	case m.Start[0] != 0:
		return fmt.Errorf("Start[0] is %d, not 0", m.Start[0])
	case len(m.Index) != m.Start[m.Cols] || len(m.Value) != m.Start[m.Cols]:
		return fmt.Errorf("len(Index) is %d and len(Value) is %d, but Start ends at %d", len(m.Index), len(m.Value), m.Start[m.Cols])
	case !slices.IsSorted(m.Start):
		return fmt.Errorf("the entries of Start decrease")
	}
	for j := range m.Cols {
		rows, _ := m.Column(j)
		for k, i := range rows {
			if i < 0 || i >= m.Rows {
				return fmt.Errorf("entry (%d, %d) is outside the %d×%d matrix", i, j, m.Rows, m.Cols)
			}
			if k > 0 && i <= rows[k-1] {
				return fmt.Errorf("column %d has row %d after row %d; rows must increase", j, i, rows[k-1])
			}
		}
	}
	return nil
}
