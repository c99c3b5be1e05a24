package ldl

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
)

// panelDepth columns give the matrix product its full speed.
const panelDepth = 96

// panel collects columns of narrow sources, each expanded with zeros to the target's rows. Many of
// them then update the target by one matrix product in place, with no scatter.
type panel struct {
	// plain and scaled hold the columns, without and with their pivots, from the target's row lo down.
	plain, scaled dense.Buffer
	depth         int
}

// suitsPanel reports whether an update of the columns lo..hi costs less with all its zeros than scattered.
// Its source has so many columns and rows, and the first rows are so many columns of the target.
func suitsPanel(node *supernode, width, rows, columns, lo, hi int32) bool {
	if width >= panelDepth/2 || node.isSmall() {
		return false
	}
	area := func(columns, rows int32) float64 { return float64(columns) * (float64(rows) - float64(columns)/2) }
	w := float64(width)
	return w*(denseTime*area(hi-lo, node.height-lo)+scatterTime*float64(node.height-lo)) < area(columns, rows)*(scatterTime+denseTime*w)
}

func (w *worker) addToPanel(e *dense.Engine, node *supernode, u *update, lo, hi int32) {
	rows := w.sourceRows(&u.source)
	for k, d := range w.d[u.pivots:][:u.width] {
		plain := w.plain.Mat(panelDepth, int(node.height-lo)).Row(w.depth)
		scaled, column := w.panel.scaled.Mat(panelDepth, int(hi-lo)).Row(w.depth), w.sourceColumn(&u.source, k)
		clear(plain)
		clear(scaled)
		for i := range u.columns {
			place, v := rows[i]-node.first-lo, column[i]
			plain[place], scaled[place] = v, d*v
			w.guard.Sizes[rows[i]] += math.Abs(d * v * v)
		}
		for i := int(u.columns); i < len(rows); i++ {
			plain[w.position[rows[i]]-lo] = column[i]
		}
		if w.depth++; w.depth == panelDepth {
			w.flushPanel(e, node, lo, hi)
		}
	}
}

func (w *worker) flushPanel(e *dense.Engine, node *supernode, lo, hi int32) {
	if columns, rows := int(hi-lo), int(node.height-lo); w.depth > 0 {
		target := node.matrix(w.values).View(int(lo), int(lo), columns, rows)
		e.GemmUpper(dense.Transposed, dense.NoTrans, -1, dense.MatOf(w.depth, columns, w.panel.scaled), dense.MatOf(w.depth, rows, w.plain), 1, target)
		w.depth = 0
	}
}
