package presolve

import "math"

// feasibilityTolerance is the violation, relative to its unit and its terms, that an empty row may
// have. Data files round their numbers by about this much, and no certificate
// could be made of it.
const feasibilityTolerance = 1e-11

func (w *workspace) reduceRow(i int32) {
	switch r := &w.rows[i]; {
	case r.length == 0:
		w.dropIfSatisfied(i, r.rhs, r.rhsSize)
	case r.length == 1 && r.kind == equality:
		w.fix(r.first)
	case r.length == 1:
		w.singletonToBound(i)
	default:
		w.reduceByActivity(i)
		if r.kind == equality && r.length == 2 && !w.infeasible {
			w.reduceDoubleton(i)
		}
	}
}

// dropIfSatisfied drops row i, whose slack is known, unless that slack violates it.
func (w *workspace) dropIfSatisfied(i int32, slack, size float64) {
	if w.rows[i].kind == equality {
		slack = -math.Abs(slack)
	}
	if slack >= -feasibilityTolerance*(w.rows[i].unit+size) {
		w.dropRow(i)
	} else {
		w.noteConflict(i)
	}
}

// maximizingBound returns the bound, lower or upper, at which a variable x makes value·x largest.
func maximizingBound(value float64) int {
	if value > 0 {
		return upper
	}
	return lower
}

// singletonToBound keeps the tighter of the singleton inequality i and the bound known so far.
func (w *workspace) singletonToBound(i int32) {
	x := w.entries[w.rows[i].first]
	c, at, bound := &w.columns[x.column], maximizingBound(x.value), w.rows[i].rhs/x.value
	if c.boundRow[at] == i || math.IsInf(bound, 0) {
		return
	}
	if kept := c.boundRow[at]; bound == c.bound[at] && w.rows[kept].kind == inequality {
		w.dropCopy(kept, i, x.value/w.entries[w.rows[kept].first].value)
		return
	}
	if x.value*(bound-c.bound[at]) >= 0 {
		w.dropRow(i)
		return
	}
	w.dropBound(x.column, at)
	c.bound[at], c.boundRow[at] = bound, i
	if w.touchColumn(x.column); w.activities != nil {
		w.touchRows(x.column)
	}
	if other := c.boundRow[1-at]; other != none && c.class != protected {
		w.mergeOpposite(i, other, w.entries[w.rows[other].first].value/x.value)
		if w.rows[i].kind == equality {
			w.fix(w.rows[i].first)
		}
	}
}

// reduceByActivity removes row i if it is redundant (the bounds imply it) or forcing (only one
// extreme of its activity satisfies it), and notes if no activity does.
func (w *workspace) reduceByActivity(i int32) {
	if a := w.activityOf(i); a.exceeds(&w.rows[i], lower) && a.exceeds(&w.rows[i], upper) {
		return
	}
	switch below, above := w.activityExcess(i, lower, none), w.activityExcess(i, upper, none); {
	case w.rows[i].kind == inequality && above <= 0:
		w.dropRow(i)
	case below < 0 || above < 0:
		w.noteConflict(i)
	case below == 0:
		w.reduceForcingRow(i, 1)
	case above == 0:
		w.reduceForcingRow(i, -1)
	}
}

// reduceForcingRow fixes each variable of row i at the bound that makes sign·a'x least.
func (w *workspace) reduceForcingRow(i int32, sign float64) {
	for e := w.rows[i].first; e != end; e = w.entries[e].nextInRow {
		if w.columns[w.entries[e].column].class == protected {
			return
		}
	}
	// The row is minus a positive combination of those bounds. Postsolve needs only the weights of
	// that combination.
	from := len(w.terms)
	for e := w.rows[i].first; e != end; e = w.entries[e].nextInRow {
		x := &w.entries[e]
		bound := w.columns[x.column].boundRow[maximizingBound(-sign*x.value)]
		w.push(bound, -sign*x.value/w.entries[w.rows[bound].first].value)
	}
	to := len(w.terms)
	w.record(step{kind: forcing, row: i, pivot: sign}, from, to)
	w.dropRow(i)
	for k := from; k < to; k++ {
		w.fix(w.rows[w.terms[k].index].first)
	}
}
