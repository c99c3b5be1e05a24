package samples

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/linalg"
)

// farOffset is the ratio of a column's mean to its standard deviation from which
// the mean must be subtracted before any product. Under it X'X loses four digits at most.
const farOffset = 100

// IsFar reports whether a column's mean is large beside its spread, Σ(x − mean)² over so many rows.
func IsFar(mean, spread, rows float64) bool {
	return math.Abs(mean) > farOffset*math.Sqrt(spread/rows)
}

// Shear subtracts Multiples[j] times the column Pivot from each column j.
type Shear struct {
	// Pivot is negative for a column of ones that the matrix does not have.
	Pivot     int
	Multiples []float64
}

// Centering returns the shear that subtracts the means that are far, given the results of [Spreads].
func Centering(x Matrix, means, spreads []float64) Shear {
	s, rows := Shear{Pivot: -1, Multiples: make([]float64, len(means))}, float64(TotalRows(x))
	for j, mean := range means {
		if IsFar(mean, spreads[j], rows) {
			s.Multiples[j] = mean
		}
	}
	return s
}

// Columns lists the columns that s changes.
func (s Shear) Columns() (changed []int) {
	for j, multiple := range s.Multiples {
		if multiple != 0 {
			changed = append(changed, j)
		}
	}
	return changed
}

// Of returns x with the shear applied to its entries, each of which is rounded
// only once. A dense x is not copied, but changed a panel at a time. A sparse
// one is copied, and the columns that change become full.
func (s Shear) Of(x Matrix) Matrix {
	changed, inner := s.Columns(), x
	if changed == nil {
		return x
	}
	switch x := x.(type) {
	case *spread:
		return Spread(s.Of(x.Matrix), x.group)
	case withOnes:
		inner = x.Matrix
	}
	if c, ok := inner.(*compressed); ok {
		inner = c.Matrix
	}
	if stored, ok := inner.(*sparse); ok {
		_, cols := x.Dims()
		return newSparse(s.ofSparse(stored.byColumn, cols))
	}
	return Stream(&sheared{Matrix: x, Shear: s, changed: changed})
}

// ofSparse shears m, with a column of ones after it if it has fewer than cols.
func (s Shear) ofSparse(m *linalg.Sparse, cols int) *linalg.Sparse {
	full := func(j int) []float64 {
		if j < 0 || j == m.Cols {
			return Ones(m.Rows)
		}
		column := make([]float64, m.Rows)
		index, values := m.Column(j)
		scatter(column, index, values)
		return column
	}
	out, pivot := &linalg.Sparse{Rows: m.Rows, Cols: cols, Start: make([]int, cols+1)}, full(s.Pivot)
	for j, multiple := range s.Multiples {
		if multiple == 0 && j < m.Cols {
			index, values := m.Column(j)
			out.Index, out.Value = append(out.Index, index...), append(out.Value, values...)
		} else {
			for i, v := range full(j) {
				out.Index, out.Value = append(out.Index, i), append(out.Value, math.FMA(-multiple, pivot[i], v))
			}
		}
		out.Start[j+1] = len(out.Index)
	}
	return out
}

// sheared is a Source. It keeps its last panel, so a matrix that fits in one is changed only once.
type sheared struct {
	Matrix
	Shear
	changed []int

	first  int
	panel  dense.Mat
	buffer dense.Buffer
	rows   []int
}

func (s *sheared) Panel(first, most int) dense.Mat {
	count := min(most, PanelRows(len(s.Multiples)))
	if first < s.first || first+count > s.first+s.panel.Rows {
		s.load(first, count)
	}
	return s.panel.View(first-s.first, 0, count, s.panel.Cols)
}

func (s *sheared) load(first, count int) {
	s.first, s.panel, s.rows = first, s.buffer.Mat(count, len(s.Multiples)), s.rows[:0]
	for i := range count {
		s.rows = append(s.rows, first+i)
	}
	s.Gather(s.panel, s.rows)
	for i := range count {
		row, pivot := s.panel.Row(i), 1.0
		if s.Pivot >= 0 {
			pivot = row[s.Pivot]
		}
		for _, j := range s.changed {
			row[j] = math.FMA(-s.Multiples[j], pivot, row[j])
		}
	}
}
