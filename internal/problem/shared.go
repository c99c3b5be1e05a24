package problem

import (
	"sort"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/linalg"
)

// Share has the engine's threads share the products with explicit matrices, and the passes over long vectors.
func (f *Form) Share(e *dense.Engine) {
	if e.Threads() == 1 {
		return
	}
	if f.engine = e; f.Reducer == Reducer(Local{}) {
		f.Reducer = sharedReducer{engine: e}
	}
	for _, op := range [...]linalg.Operator{f.P, f.A, f.G} {
		if m, explicit := op.(*matrix); explicit {
			m.share(e)
		}
	}
}

// combine is kernel.Combine, on the threads if they were given.
func (f *Form) combine(dst []float64, alpha float64, x []float64, beta float64, y []float64) {
	if f.engine == nil {
		kernel.Combine(dst, alpha, x, beta, y)
	} else {
		f.engine.Combine(dst, alpha, x, beta, y)
	}
}

// sharedReducer is Local with its inner products on threads.
type sharedReducer struct {
	Local
	engine *dense.Engine
}

func (r sharedReducer) Dot(_ Space, u, v []float64) float64 { return r.engine.Dot(u, v) }

// band is the entries of a matrix in a range of its rows, or of its columns.
type band struct {
	from, to int
	entries  []entry
}

// share cuts the scattered entries into bands of about equal size, so that no two threads add to one entry of a product.
func (m *matrix) share(e *dense.Engine) {
	parts := e.Parts(len(m.entries))
	if m.engine, m.rowBands, m.columnBands = e, nil, nil; parts == 1 {
		return
	}
	counts := make([]int, m.Rows+1)
	for _, x := range m.entries {
		counts[x.row+1]++
	}
	for i := range m.Rows {
		counts[i+1] += counts[i]
	}
	bandOf, byRows := make([]int32, m.Rows), make([]entry, len(m.entries))
	var rows, columns band
	for part, first := 1, 0; part <= parts; part++ {
		rows, columns = band{from: rows.to, to: m.Rows}, band{from: columns.to, to: m.Cols}
		if cut := len(m.entries) * part / parts; part < parts {
			rows.to, columns.to = sort.SearchInts(counts, cut), int(m.entries[cut].col)
		}
		end := sort.Search(len(m.entries), func(k int) bool { return int(m.entries[k].col) >= columns.to })
		rows.entries, columns.entries, first = byRows[counts[rows.from]:counts[rows.from]], m.entries[first:end], end
		for i := rows.from; i < rows.to; i++ {
			bandOf[i] = int32(len(m.rowBands))
		}
		m.rowBands, m.columnBands = append(m.rowBands, rows), append(m.columnBands, columns)
	}
	for _, x := range m.entries {
		b := &m.rowBands[bandOf[x.row]]
		b.entries = append(b.entries, x)
	}
}

func (m *matrix) applyShared(dst, x []float64) {
	m.engine.Parallel(len(m.rowBands), func(_ *dense.Engine, k int) { m.rowBands[k].apply(dst, x) })
}

func (m *matrix) applyAdjointShared(dst, y []float64) {
	m.engine.Parallel(len(m.columnBands), func(_ *dense.Engine, k int) { m.applyAdjoint(m.columnBands[k], dst, y) })
}
