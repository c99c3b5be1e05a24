package presolve

import "math"

// activity is the range of a row's a'x over the variables' bounds. It serves only to rule
// reductions out, without a walk along the row, whose entries lie far apart in memory.
type activity struct {
	// sum has the finite terms at each end, and infinite counts the others.
	sum      [2]float64
	infinite [2]int32
}

func (a *activity) add(value float64, c *column) {
	for towards := range a.sum {
		if term := value * c.bound[maximizingBound(value)^towards^upper]; math.Abs(term) <= math.MaxFloat64 {
			a.sum[towards] += term
		} else {
			a.infinite[towards]++
		}
	}
}

// clearly is the share of a sum by which it must pass another for its rounding not to matter.
const clearly = 1e-9

// passes reports whether a sum lies clearly beyond a row's right side, towards one end.
func (r *row) passes(sum float64, towards int) bool {
	return float64(2*towards-1)*(sum-r.rhs) > clearly*(math.Abs(sum)+r.rhsSize+r.unit)
}

// exceeds reports whether the range goes clearly beyond the right side, towards one end.
func (a *activity) exceeds(r *row, towards int) bool {
	return a.infinite[towards] > 0 || r.passes(a.sum[towards], towards)
}

// exceedsWithFlip is the same with the variable of one entry at its other bound.
func (a activity) exceedsWithFlip(r *row, towards int, value float64, c *column) bool {
	at := maximizingBound(value) ^ towards ^ upper
	if math.IsInf(c.bound[at], 0) {
		a.infinite[towards]--
	} else {
		a.sum[towards] -= value * c.bound[at]
	}
	a.sum[towards] += value * c.bound[at^upper]
	return a.exceeds(r, towards)
}

// surveyActivities finds those of all the rows in one pass by columns.
func (w *workspace) surveyActivities() {
	w.activities = make([]activity, len(w.rows))
	for j := range w.columns {
		c := &w.columns[j]
		for e := c.first; e != end; e = w.entries[e].nextInColumn {
			w.activities[w.entries[e].row].add(w.entries[e].value, c)
		}
	}
	for i := range w.rows {
		w.rows[i].surveyed = true
	}
}

func (w *workspace) activityOf(i int32) *activity {
	r, a := &w.rows[i], &w.activities[i]
	if !r.surveyed {
		*a, r.surveyed = activity{}, true
		for e := r.first; e != end; e = w.entries[e].nextInRow {
			a.add(w.entries[e].value, &w.columns[w.entries[e].column])
		}
	}
	return a
}

// activityExcess compares the range of row i's activity, over the variables' bounds, with its right
// side. Towards upper it returns the largest activity minus rhs, and towards lower rhs minus the
// least activity. A result that is only rounding error is returned as zero. The variable named
// flipped, if any, is put at its other bound.
func (w *workspace) activityExcess(i int32, towards int, flipped int32) float64 {
	r := &w.rows[i]
	sum, size := -r.rhs, r.rhsSize
	for e := r.first; e != end; e = w.entries[e].nextInRow {
		x := &w.entries[e]
		at := maximizingBound(x.value) ^ towards ^ upper
		if x.column == flipped {
			at ^= upper
		}
		term := x.value * w.columns[x.column].bound[at]
		if size += math.Abs(term); size > math.MaxFloat64 {
			return math.Inf(1)
		}
		sum += term
	}
	if math.Abs(sum) <= rounding*size {
		return 0
	}
	return float64(2*towards-1) * sum
}
