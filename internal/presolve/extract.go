package presolve

import (
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/linalg"
)

// reduction returns what is left of the problem. Rows and variables keep their order.
func (w *workspace) reduction() *Reduction {
	d := w.original
	r := &Reduction{original: d, history: w.history, Data: &problem.Data{}}
	r.multipliers = make([]float64, len(w.rows))
	r.point = problem.Point{
		X: make([]float64, len(d.C)), S: make([]float64, len(d.H)),
		Y: r.multipliers[:len(d.B):len(d.B)], Z: r.multipliers[len(d.B):],
	}
	out := r.Data
	out.Constant, out.Cones = w.constant, w.cones()
	var place []int32
	r.variables, place, out.C = w.keptVariables()
	r.equalities, out.B = w.keptRows(func(k rowKind) bool { return k == equality })
	r.coneRows, out.H = w.keptRows(func(k rowKind) bool { return k != equality && k != dropped })
	w.loadConeRows()
	out.A, out.G = w.gather(r.equalities, place, len(out.C)), w.gather(r.coneRows, place, len(out.C))
	out.P = submatrix(d.P, r.variables, place)
	return r
}

// loadConeRows adds the rows of the other cones to the matrix, which no reduction may see afterwards.
func (w *workspace) loadConeRows() {
	d := w.original
	w.entries = slices.Grow(w.entries, w.conicEntries)
	for j := range w.columns {
		if f := w.columns[j].freedom; f == movable || f == eliminated || w.conicEntries == 0 {
			continue
		}
		index, values := d.G.Column(j)
		for k, i := range index {
			if i += len(d.B); w.rows[i].kind == conic || w.rows[i].kind == semidefinite {
				w.insert(int32(i), int32(j), values[k])
			}
		}
	}
}

// cones returns the cones with each orthant cut to its remaining inequalities.
func (w *workspace) cones() []cone.Cone {
	cones, rows := make([]cone.Cone, 0, len(w.original.Cones)), w.rows[len(w.original.B):]
	for _, k := range w.original.Cones {
		dim, kept := k.Dim(), 0
		if k.Kind() == cone.KindNonnegative {
			for i := range dim {
				if rows[i].kind == inequality {
					kept++
				}
			}
			k = cone.Nonnegative(kept)
		}
		cones, rows = append(cones, k), rows[dim:]
	}
	return cones
}

// keptVariables returns the remaining variables, the place of each variable among them or none, and their costs.
func (w *workspace) keptVariables() (kept, place []int32, costs []float64) {
	n := len(w.columns)
	kept, place, costs = make([]int32, 0, n), make([]int32, n), make([]float64, 0, n)
	for j := range w.columns {
		place[j] = none
		if c := &w.columns[j]; c.freedom != eliminated {
			place[j] = int32(len(kept))
			kept, costs = append(kept, int32(j)), append(costs, c.cost)
		}
	}
	return kept, place, costs
}

func (w *workspace) keptRows(keeps func(rowKind) bool) (kept []int32, sides []float64) {
	count := 0
	for i := range w.rows {
		if keeps(w.rows[i].kind) {
			count++
		}
	}
	kept, sides = make([]int32, 0, count), make([]float64, 0, count)
	for i := range w.rows {
		if r := &w.rows[i]; keeps(r.kind) {
			kept, sides = append(kept, int32(i)), append(sides, r.side)
		}
	}
	return kept, sides
}

// gather returns the given rows as a matrix by columns.
func (w *workspace) gather(rows, place []int32, columns int) *linalg.Sparse {
	m := problem.Zero(len(rows), columns)
	// While entries arrive, next[j] is where column j's next one goes. It ends as Start[j+1].
	next := m.Start[1:]
	for _, i := range rows {
		for e := w.rows[i].first; e != end; e = w.entries[e].nextInRow {
			next[place[w.entries[e].column]]++
		}
	}
	total := 0
	for j, count := range next {
		next[j], total = total, total+count
	}
	m.Index, m.Value = make([]int, total), make([]float64, total)
	for k, i := range rows {
		for e := w.rows[i].first; e != end; e = w.entries[e].nextInRow {
			at := &next[place[w.entries[e].column]]
			m.Index[*at], m.Value[*at] = k, w.entries[e].value
			*at++
		}
	}
	return m
}

// submatrix returns the kept rows and columns of p.
func submatrix(p *linalg.Sparse, kept, place []int32) *linalg.Sparse {
	m := problem.Zero(len(kept), len(kept))
	m.Index, m.Value = make([]int, 0, len(p.Index)), make([]float64, 0, len(p.Index))
	for to, j := range kept {
		index, values := p.Column(int(j))
		for k, i := range index {
			if place[i] != none {
				m.Index, m.Value = append(m.Index, int(place[i])), append(m.Value, values[k])
			}
		}
		m.Start[to+1] = len(m.Index)
	}
	return m
}
