package presolve

import "math"

// fixParallelColumns finds columns that are multiples of each other, bounds apart, and reports whether any went.
// Of two such, the one that is dearer for the same effect goes to its bound, if the other can take over without limit.
func (w *workspace) fixParallelColumns() bool {
	if len(w.columns) < 2 || !w.hasObjective {
		return false
	}
	table, values, before := newTable(len(w.columns)), make([]float64, len(w.rows)), w.removed
	for j := range int32(len(w.columns)) {
		c := &w.columns[j]
		if c.class != substitutable || c.length == c.boundCount() || w.infeasible {
			continue
		}
		var f fingerprint
		for e := c.first; e != end; e = w.entries[e].nextInColumn {
			if x := &w.entries[e]; !c.isBoundRow(x.row) {
				f.add(x.row, x.value)
			}
		}
		w.fixOrInsert(j, f.hash(), table, values)
	}
	return w.removed > before
}

// fixOrInsert compares column j with those of the same hash, and adds it to the table if it is still there.
func (w *workspace) fixOrInsert(j int32, hash uint32, table []slot, values []float64) {
	for probe := 0; probe < maxProbes && w.columns[j].class != eliminated; probe++ {
		s := &table[(int(hash>>1)+probe)&(len(table)-1)]
		if k := s.after - 1; s.after > 0 && s.hash == hash {
			if ratio := w.columnRatio(k, j, values); ratio != 0 && !w.fixDearer(k, j, ratio) {
				w.fixDearer(j, k, 1/ratio)
			}
		}
		if s.after == 0 || w.columns[s.after-1].class == eliminated {
			*s = slot{hash, j + 1}
			return
		}
	}
}

// columnRatio returns t if column k is t times column j, and else 0. It leaves values zero.
func (w *workspace) columnRatio(j, k int32, values []float64) float64 {
	first, second := &w.columns[j], &w.columns[k]
	if first.length-first.boundCount() != second.length-second.boundCount() {
		return 0
	}
	for e := first.first; e != end; e = w.entries[e].nextInColumn {
		values[w.entries[e].row] = w.entries[e].value
	}
	ratio := math.NaN()
	for e := second.first; e != end && ratio != 0; e = w.entries[e].nextInColumn {
		x := &w.entries[e]
		if second.isBoundRow(x.row) {
			continue
		}
		if math.IsNaN(ratio) {
			ratio = x.value / values[x.row]
		}
		if math.IsInf(ratio, 0) || difference(x.value, ratio*values[x.row]) != 0 {
			ratio = 0
		}
	}
	for e := first.first; e != end; e = w.entries[e].nextInColumn {
		values[w.entries[e].row] = 0
	}
	return ratio
}

// fixDearer fixes variable k, whose column is ratio times that of j, if trading it for j pays all the way to its bound.
func (w *workspace) fixDearer(j, k int32, ratio float64) bool {
	kept, gone := &w.columns[j], &w.columns[k]
	saving := gone.cost - ratio*kept.cost
	if !(math.Abs(saving) > rounding*max(gone.costSize, math.Abs(ratio)*kept.costSize)) {
		return false
	}
	// As k falls by 1, j rises by the ratio.
	at := maximizingBound(-saving)
	if gone.boundRow[at] == none || kept.boundRow[maximizingBound(saving*ratio)] != none {
		return false
	}
	w.fix(w.rows[gone.boundRow[at]].first)
	return true
}
