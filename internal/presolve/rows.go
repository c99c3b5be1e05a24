package presolve

import "math"

// negligible is the violation, relative to 1 + its terms, that an empty row may
// have. Data files round their numbers by about this much, and no certificate
// could be made of it.
const negligible = 1e-11

func (w *workspace) reduceRow(i int32) {
	switch r := &w.rows[i]; {
	case r.length == 0:
		w.dropIfMet(i, r.side, r.sideSize)
	case r.length == 1 && r.kind == equality:
		w.fix(r.first)
	case r.length == 1:
		w.noteBound(i)
	default:
		w.reduceByActivity(i)
		if r.kind == equality && r.length == 2 && !w.infeasible {
			w.reduceDoubleton(i)
		}
	}
}

// dropIfMet drops row i, whose slack is known, unless that slack violates it.
func (w *workspace) dropIfMet(i int32, slack, size float64) {
	if w.rows[i].kind == equality {
		slack = -math.Abs(slack)
	}
	if slack >= -negligible*(1+size) {
		w.dropRow(i)
	} else {
		w.infeasible = true
	}
}

// endOf returns the end of its range at which a variable makes value·x largest.
func endOf(value float64) int {
	if value > 0 {
		return upper
	}
	return lower
}

// noteBound keeps the tighter of the singleton inequality i and the bound known so far.
func (w *workspace) noteBound(i int32) {
	x := w.entries[w.rows[i].first]
	c, at, bound := &w.columns[x.column], endOf(x.value), w.rows[i].side/x.value
	if c.boundRow[at] == i || math.IsInf(bound, 0) {
		return
	}
	if x.value*(bound-c.bound[at]) >= 0 {
		w.dropRow(i)
		return
	}
	w.dropBound(x.column, at)
	c.bound[at], c.boundRow[at], c.changed = bound, i, true
	w.touchRows(x.column)
	if other := c.boundRow[1-at]; other != none && c.freedom != frozen {
		w.mergeOpposite(i, other, w.entries[w.rows[other].first].value/x.value)
		if w.rows[i].kind == equality {
			w.fix(w.rows[i].first)
		}
	}
}

// activity is the range of a row over the bounds of its variables.
type activity struct {
	// sum holds the finite terms of each end, size their sizes, and open the number of infinite ones.
	sum, size [2]float64
	open      [2]int
}

// activityOf returns the range of row i without variable skip. It stops early once both ends are infinite.
func (w *workspace) activityOf(i, skip int32) (a activity) {
	for e := w.rows[i].first; e != end && (a.open[lower] == 0 || a.open[upper] == 0); e = w.entries[e].nextInRow {
		if x := &w.entries[e]; x.column != skip {
			bound, at := &w.columns[x.column].bound, endOf(x.value)
			a.add(upper, x.value*bound[at])
			a.add(lower, x.value*bound[1-at])
		}
	}
	return a
}

func (a *activity) add(at int, term float64) {
	if size := math.Abs(term); size <= math.MaxFloat64 {
		a.sum[at] += term
		a.size[at] += size
	} else {
		a.open[at]++
	}
}

// room returns how far one end of the range reaches past the right side of r:
// zero if by rounding alone, and negative if it falls short.
func (a *activity) room(at int, r *row) float64 {
	if a.open[at] > 0 {
		return math.Inf(1)
	}
	room := float64(2*at-1) * (a.sum[at] - r.side)
	if math.Abs(room) <= rounding*(a.size[at]+r.sideSize) {
		return 0
	}
	return room
}

// reduceByActivity removes row i if the bounds imply it, or leave just one way to meet it.
func (w *workspace) reduceByActivity(i int32) {
	r, a := &w.rows[i], w.activityOf(i, none)
	below, above := a.room(lower, r), a.room(upper, r)
	switch {
	case r.kind == inequality && above <= 0:
		w.dropRow(i)
	case below < 0 || above < 0:
		w.infeasible = true
	case below == 0:
		w.force(i, 1)
	case above == 0:
		w.force(i, -1)
	}
}

// force fixes each variable of row i at the bound that makes sign·a'x least.
func (w *workspace) force(i int32, sign float64) {
	for e := w.rows[i].first; e != end; e = w.entries[e].nextInRow {
		if w.columns[w.entries[e].column].freedom == frozen {
			return
		}
	}
	// The row is a combination of those bounds, which is all that its step needs.
	from := len(w.terms)
	for e := w.rows[i].first; e != end; e = w.entries[e].nextInRow {
		x := &w.entries[e]
		bound := w.columns[x.column].boundRow[endOf(-sign*x.value)]
		w.push(bound, -sign*x.value/w.entries[w.rows[bound].first].value)
	}
	to := len(w.terms)
	w.record(step{kind: forcing, row: i, pivot: sign}, from, to)
	w.dropRow(i)
	for k := from; k < to; k++ {
		w.fix(w.rows[w.terms[k].index].first)
	}
}
