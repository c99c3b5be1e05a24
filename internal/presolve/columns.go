package presolve

import "math"

const (
	// maxPivotColumn and maxPivotRow bound the entries, bounds aside, of a
	// column and a row that are combined. Longer ones nearly always fill in.
	maxPivotColumn = 3
	maxPivotRow    = 8
	// maxSingletonRow bounds the rows that are searched for implied bounds, as
	// each of a row's columns may ask for a pass over it.
	maxSingletonRow = 256
)

// reduceColumn tries to remove the movable variable j.
func (w *workspace) reduceColumn(j int32) {
	if w.reduceDominated(j) {
		return
	}
	c := &w.columns[j]
	length := c.length - c.boundCount()
	if length > maxPivotColumn {
		return
	}
	if pivot := w.choosePivot(j, length); pivot != end && w.boundsAreImplied(j) {
		w.dropBound(j, lower)
		w.dropBound(j, upper)
		w.eliminate(pivot)
	}
}

// reduceDominated removes variable j if neither its cost nor any row resists a move to one end.
func (w *workspace) reduceDominated(j int32) bool {
	c := &w.columns[j]
	resisted := [2]bool{lower: c.cost < 0, upper: c.cost > 0}
	for e := c.first; e != end && (!resisted[lower] || !resisted[upper]); e = w.entries[e].nextInColumn {
		if x := &w.entries[e]; w.rows[x.row].kind == equality {
			return false
		} else if !c.isBoundRow(x.row) {
			resisted[endOf(x.value)] = true
		}
	}
	for at, bound := range c.boundRow {
		if !resisted[at] && bound != none && (math.Abs(c.bound[at]) <= farBound || c.cost != 0) {
			w.fix(w.rows[bound].first)
			return true
		}
	}
	for at, bound := range c.boundRow {
		if !resisted[at] && bound == none && c.cost == 0 {
			w.release(j)
			return true
		}
	}
	return false
}

// farBound is the size past which a bound likely stands for infinity. A
// variable with no cost is not sent there, as it would swamp its rows.
const farBound = 1e9

// release removes a variable that meets all its rows by moving, at no cost, towards an open end.
func (w *workspace) release(j int32) {
	c := &w.columns[j]
	for e := c.first; e != end; e = w.entries[e].nextInColumn {
		x := w.entries[e]
		from := len(w.terms)
		w.pushRow(x.row, j)
		w.record(step{kind: meeting, column: j, pivot: x.value, side: w.rows[x.row].side}, from, len(w.terms))
		w.dropRow(x.row)
	}
	c.freedom = eliminated
	w.removed++
}

// choosePivot returns the entry of the shortest row that can define variable j without adding entries, or end.
func (w *workspace) choosePivot(j, length int32) int32 {
	c := &w.columns[j]
	best, shortest := int32(end), int32(maxPivotRow)
	if length == 1 {
		shortest = maxSingletonRow
	}
	for e := c.first; e != end; e = w.entries[e].nextInColumn {
		x := &w.entries[e]
		r := &w.rows[x.row]
		// The cost of a free singleton presses it against its inequality.
		tight := r.kind == equality || length == 1 && c.cost*x.value < 0 && !c.isBoundRow(x.row)
		if tight && r.length <= shortest && (r.length-1)*(length-1) < r.length+length && w.isStable(e) {
			best, shortest = e, r.length
		}
	}
	return best
}

// boundsAreImplied reports whether the rows of variable j, with the bounds of
// the others, keep it within its own bounds.
func (w *workspace) boundsAreImplied(j int32) bool {
	c := &w.columns[j]
	implied := [2]bool{c.boundRow[lower] == none, c.boundRow[upper] == none}
	for e := c.first; e != end && (!implied[lower] || !implied[upper]); e = w.entries[e].nextInColumn {
		x := &w.entries[e]
		r := &w.rows[x.row]
		if c.isBoundRow(x.row) || r.length > maxSingletonRow {
			continue
		}
		a, at := w.activityOf(x.row, j), endOf(x.value)
		a.add(lower, x.value*c.bound[at])
		a.add(upper, x.value*c.bound[1-at])
		// The bound is implied if, with the variable there, the row has no room left.
		implied[at] = implied[at] || a.room(lower, r) <= 0
		implied[1-at] = implied[1-at] || r.kind == equality && a.room(upper, r) <= 0
	}
	return implied[lower] && implied[upper]
}
