package presolve

const (
	// maxPivotColumn and maxPivotRow limit the length of the column (not counting its bounds) and of
	// the row in a substitution. Longer ones nearly always add more entries than they remove.
	maxPivotColumn = 6
	maxPivotRow    = 20
	// maxSingletonRow limits the length of the rows that are searched for implied bounds. Each of a
	// row's columns may ask for a pass over it, which takes time quadratic in the length.
	maxSingletonRow = 256
)

// reduceColumn tries to remove the substitutable variable j. It can if the column is
//   - dominated: see reduceDominated;
//   - implied free: its rows imply both its bounds, so an equality can be solved for it; or
//   - the slack of one equality, which its remaining bound then turns into an inequality.
func (w *workspace) reduceColumn(j int32) {
	if w.reduceDominated(j) {
		return
	}
	c := &w.columns[j]
	length := c.length - c.boundCount()
	if length > maxPivotColumn {
		return
	}
	implied := [2]bool{w.isImplied(j, lower), w.isImplied(j, upper)}
	free, slack := implied[lower] && implied[upper], length == 1 && implied[lower] != implied[upper]
	if !free && !slack {
		return
	}
	pivot := w.choosePivot(j, length)
	if pivot == end || slack && w.rows[w.entries[pivot].row].kind != equality {
		return
	}
	for at := range implied {
		if implied[at] {
			w.dropBound(j, at)
		}
	}
	w.eliminate(pivot)
}

// reduceDominated removes variable j if it can move in one direction without raising the objective
// or tightening any row. A cost or a row that opposes a direction is said to lock it. The variable
// then goes to its bound in that direction, or, if it has no such bound and no cost, as far as its
// rows need. Without an objective no variable is put on a bound: users who ask only for a feasible point
// rely on getting one that is inside.
func (w *workspace) reduceDominated(j int32) bool {
	c := &w.columns[j]
	locked := [2]bool{lower: c.cost < 0, upper: c.cost > 0}
	for e := c.first; e != end && (!locked[lower] || !locked[upper]); e = w.entries[e].nextInColumn {
		if x := &w.entries[e]; w.rows[x.row].kind == equality {
			return false
		} else if !c.isBoundRow(x.row) {
			locked[maximizingBound(x.value)] = true
		}
	}
	for at, bound := range c.boundRow {
		// One with neither a cost nor a row is kept clear of its bounds.
		if !locked[at] && bound != none && (c.cost != 0 || w.hasObjective && locked[1-at]) {
			w.fix(w.rows[bound].first)
			return true
		}
	}
	if c.cost == 0 && c.length == 2 && c.boundCount() == 2 {
		w.removeBoxedColumn(j)
		return true
	}
	for at, bound := range c.boundRow {
		if !locked[at] && bound == none && c.cost == 0 {
			w.removeUnboundedColumn(j)
			return true
		}
	}
	return false
}

// removeUnboundedColumn removes a variable of no cost that has no bound in the direction that
// loosens all its rows. Those rows can always be satisfied, so they go too, and postsolve gives the
// variable a value that satisfies them.
func (w *workspace) removeUnboundedColumn(j int32) {
	c := &w.columns[j]
	for e := c.first; e != end; e = w.entries[e].nextInColumn {
		x := w.entries[e]
		from := len(w.terms)
		w.pushRow(x.row, j)
		w.record(step{kind: relaxation, column: j, pivot: x.value, rhs: w.rows[x.row].rhs - w.termSize(e)}, from, len(w.terms))
		w.dropRow(x.row)
	}
	c.class = eliminated
	w.removed++
}

// removeBoxedColumn removes a variable that has nothing but two bounds. Postsolve puts it between them, as near zero as its unit allows.
func (w *workspace) removeBoxedColumn(j int32) {
	c := &w.columns[j]
	margin := min(c.unit, (c.bound[upper]-c.bound[lower])/2)
	w.record(step{kind: relaxation, column: j, pivot: 1, rhs: c.bound[upper] - margin}, len(w.terms), len(w.terms))
	w.record(step{kind: relaxation, column: j, pivot: -1, rhs: -c.bound[lower] - margin}, len(w.terms), len(w.terms))
	w.dropBound(j, lower)
	w.dropBound(j, upper)
	c.class = eliminated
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
		// If the variable is free and in this inequality alone, and its cost falls as the row's activity
		// rises, then the row holds with equality at every optimum.
		tight := r.kind == equality || length == 1 && c.cost*x.value < 0 && !c.isBoundRow(x.row)
		if tight && r.length <= shortest && (r.length-1)*(length-1) < r.length+length && w.isStable(e) {
			best, shortest = e, r.length
		}
	}
	return best
}

// isImplied reports whether the given bound of variable j is redundant: whether some row, with the
// bounds of its other variables, already keeps the variable within it.
func (w *workspace) isImplied(j int32, at int) bool {
	c := &w.columns[j]
	if c.boundRow[at] == none {
		return true
	}
	for e := c.first; e != end; e = w.entries[e].nextInColumn {
		x := &w.entries[e]
		r := &w.rows[x.row]
		// Moving the variable past the bound moves the row's activity one way. The bound is implied if,
		// with the variable at the bound, the other variables can at best bring the activity back to the
		// right side.
		back := maximizingBound(x.value) ^ at
		if (back == lower || r.kind == equality) && r.length <= maxSingletonRow && !c.isBoundRow(x.row) &&
			!(r.surveyed && w.activities[x.row].exceedsWithFlip(r, back, x.value, c)) && w.activityExcess(x.row, back, j) <= 0 {
			return true
		}
	}
	return false
}
