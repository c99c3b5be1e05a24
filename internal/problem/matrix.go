package problem

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/linalg"
)

// minRun is the length from which consecutive rows in a column go faster
// through a vector kernel than entry by entry.
const minRun = 16

// matrix is a sparse matrix laid out for products: long runs of consecutive
// rows, and a flat list of the other entries, whose loop has no short inner
// trips to mispredict.
type matrix struct {
	*linalg.Sparse
	runs    []columnRun
	entries []entry
	// The bands are nil unless the engine's threads share the entries.
	engine                *dense.Engine
	rowBands, columnBands []band
}

// columnRun is a run of rows in each of some consecutive columns. The first is Value[at:at+length], and the others follow by stride.
type columnRun struct {
	row, col, length    int
	at, columns, stride int
}

type entry struct {
	row, col int32
	value    float64
}

func newMatrix(s *linalg.Sparse) *matrix {
	m := &matrix{Sparse: s}
	scattered := len(s.Value)
	if scattered == s.Rows*s.Cols && scattered > 0 {
		m.runs = []columnRun{{length: s.Rows, columns: s.Cols, stride: s.Rows}}
		return m
	}
	for j := range s.Cols {
		rows, _ := s.Column(j)
		for k := 0; k+minRun <= len(rows); k++ {
			if rows[k+minRun-1]-rows[k] != minRun-1 {
				continue
			}
			end := k + minRun
			if rows[len(rows)-1]-rows[k] == len(rows)-1-k {
				end = len(rows)
			}
			for end < len(rows) && rows[end]-rows[k] == end-k {
				end++
			}
			m.runs = append(m.runs, columnRun{row: rows[k], col: j, length: end - k, at: s.Start[j] + k, columns: 1, stride: end - k})
			scattered -= end - k
			k = end - 1
		}
	}
	m.listEntries(scattered)
	m.joinRuns()
	return m
}

// joinRuns joins the runs of neighbouring columns that make a dense block.
func (m *matrix) joinRuns() {
	joined := m.runs[:min(1, len(m.runs))]
	for _, r := range m.runs[len(joined):] {
		last := &joined[len(joined)-1]
		if r.row != last.row || r.length != last.length || r.col != last.col+last.columns || last.columns > 1 && r.at != last.at+last.columns*last.stride {
			joined = append(joined, r)
			continue
		}
		last.stride = (r.at - last.at) / last.columns
		last.columns++
	}
	m.runs = joined
}

func (m *matrix) listEntries(count int) {
	m.entries = make([]entry, 0, count)
	runs := m.runs
	for j := range m.Cols {
		rows, values := m.Column(j)
		for k := 0; k < len(rows); k++ {
			if len(runs) > 0 && runs[0].col == j && runs[0].row == rows[k] {
				k += runs[0].length - 1
				runs = runs[1:]
				continue
			}
			m.entries = append(m.entries, entry{int32(rows[k]), int32(j), values[k]})
		}
	}
}

func (b band) apply(dst, x []float64) {
	clear(dst[b.from:b.to])
	for _, e := range b.entries {
		dst[e.row] += e.value * x[e.col]
	}
}

func (m *matrix) Apply(dst, x []float64) {
	if m.rowBands != nil {
		m.applyShared(dst, x)
	} else {
		band{0, len(dst), m.entries}.apply(dst, x)
	}
	for _, r := range m.runs {
		kernel.AxpyRows(1, m.Value[r.at:], r.stride, x[r.col:][:r.columns], dst[r.row:][:r.length])
	}
}

// longColumn is the mean length from which a sum in a register beats one in memory.
const longColumn = 5

// applyAdjoint sets the part of dst in a band of columns to the product with the scattered entries.
func (m *matrix) applyAdjoint(b band, dst, y []float64) {
	if len(m.runs) == 0 && len(m.entries) >= longColumn*m.Cols {
		columns := linalg.Sparse{Start: m.Start[b.from:], Index: m.Index, Value: m.Value}
		columns.ApplyAdjoint(dst[b.from:b.to], y)
		return
	}
	clear(dst[b.from:b.to])
	for _, e := range b.entries {
		dst[e.col] += e.value * y[e.row]
	}
}

func (m *matrix) ApplyAdjoint(dst, y []float64) {
	if m.columnBands != nil {
		m.applyAdjointShared(dst, y)
	} else {
		m.applyAdjoint(band{0, len(dst), m.entries}, dst, y)
	}
	for _, r := range m.runs {
		kernel.DotRows(1, m.Value[r.at:], r.stride, y[r.row:][:r.length], dst[r.col:][:r.columns])
	}
}

// Sizer sums the sizes of the terms in products. Its zero value is ready.
type Sizer struct{ perVariable, perRow dense.Buffer }

// Add adds |M|·|x| to rowSize and |M|'·|y| to colSize. An operator hides
// its entries, so the products mx = M·x and my = M'·y stand in or, where those
// cancel, the products with irregular signs. That can only make a test stricter.
func (c *Sizer) Add(op linalg.Operator, rowSize, x, mx, colSize, y, my []float64) {
	m, explicit := op.(*matrix)
	if !explicit {
		perVariable, perRow := c.perVariable.Vector(len(x)), c.perRow.Vector(len(y))
		addProbed(op.Apply, rowSize, x, mx, perVariable, perRow)
		addProbed(op.ApplyAdjoint, colSize, y, my, perRow, perVariable)
		return
	}
	for j, xj := range x {
		rows, values := m.Column(j)
		size := colSize[j]
		if len(values) == len(y) {
			colSize[j] = size + kernel.AddSizes(rowSize, xj, values, y)
			continue
		}
		for k, v := range values {
			rowSize[rows[k]] += math.Abs(v * xj)
			size += math.Abs(v * y[rows[k]])
		}
		colSize[j] = size
	}
}

func addProbed(apply func(dst, src []float64), size, v, product, signed, image []float64) {
	for i, vi := range v {
		signed[i] = irregularSign(i) * vi
	}
	apply(image, signed)
	for i := range size {
		size[i] += max(math.Abs(product[i]), math.Abs(image[i]))
	}
}

// irregularSign is ±1 by a hash, in which no data has a pattern.
func irregularSign(i int) float64 {
	hash := uint64(i+1) * 0x9e3779b97f4a7c15
	return float64(int((hash^hash>>31)*0xbf58476d1ce4e5b9>>63)*2 - 1)
}

// Operator returns s laid out for fast products.
func Operator(s *linalg.Sparse) linalg.Operator { return newMatrix(s) }

// LargestEntries returns the largest sizes of the entries of P, A and G, or 1 for a matrix that is zero.
func (f *Form) LargestEntries() [3]float64 {
	sizes := [3]float64{1, 1, 1}
	for k, m := range [...]linalg.Operator{f.P, f.A, f.G} {
		if m == nil {
			continue
		}
		if size := f.Max(largestEntry(m)); size > 0 {
			sizes[k] = size
		}
	}
	return sizes
}

// largestEntry returns the largest size of an entry, or for an operator an
// estimate from its product with a vector of irregular signs.
func largestEntry(op linalg.Operator) float64 {
	if m, explicit := op.(*matrix); explicit {
		return kernel.MaxAbs(m.Value)
	}
	rows, cols := op.Dims()
	probe, image := make([]float64, cols), make([]float64, rows)
	for j := range probe {
		probe[j] = irregularSign(j)
	}
	op.Apply(image, probe)
	return kernel.MaxAbs(image) / math.Sqrt(float64(max(cols, 1)))
}
