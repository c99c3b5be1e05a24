package presolve

import (
	"math"
	"math/bits"
)

// maxProbes bounds the search of the hash table, so that no data makes it quadratic.
const maxProbes = 16

type slot struct {
	hash uint32
	// after is 1 + the row or column, so that a zero slot is empty.
	after int32
}

// mergeParallelRows finds rows that are multiples of each other, and reports whether any went.
// It looks at the equalities alone, or at the inequalities too.
func (w *workspace) mergeParallelRows(upTo rowKind) bool {
	// A bound is merged as soon as it is seen.
	isCandidate := func(r *row) bool { return r.kind <= upTo && r.length > int32(r.kind) }
	count, before := 0, w.removed
	for i := range w.rows {
		if isCandidate(&w.rows[i]) {
			count++
		}
	}
	if count < 2 {
		return false
	}
	table, values, prints := newTable(count), make([]float64, len(w.columns)), w.rowFingerprints()
	for i := range int32(len(w.rows)) {
		if isCandidate(&w.rows[i]) && !w.infeasible {
			w.mergeOrInsert(i, prints[i].hash(), table, values)
		}
	}
	return w.removed > before
}

// mergeOrInsert merges row i with the rows of the same hash, and adds it to the table if it is still there.
func (w *workspace) mergeOrInsert(i int32, hash uint32, table []slot, values []float64) {
	for probe := 0; probe < maxProbes && w.rows[i].linear(); probe++ {
		s := &table[(int(hash>>1)+probe)&(len(table)-1)]
		if s.after == 0 {
			*s = slot{hash, i + 1}
			return
		}
		if k := s.after - 1; s.hash == hash && w.rows[k].length == w.rows[i].length {
			if ratio := w.ratio(k, i, values); ratio != 0 {
				w.merge(k, i, ratio)
			}
		}
	}
}

func newTable(count int) []slot { return make([]slot, 2<<bits.Len(uint(count))) }

// fingerprint of a row or column depends neither on the order of its entries nor, but for rounding, on its scale.
type fingerprint struct {
	pattern        uint32
	weighted, size float64
}

// golden is 2³² over the golden ratio, whose multiples spread evenly.
const golden = 0x9e3779b9

func (f *fingerprint) add(index int32, value float64) {
	weight := uint32(index+1) * golden
	f.pattern += weight ^ weight>>15
	f.weighted, f.size = f.weighted+float64(weight)*value, f.size+math.Abs(value)
}

func (f *fingerprint) hash() uint32 {
	hash := (f.pattern + math.Float32bits(float32(math.Abs(f.weighted)/f.size))) * golden
	return hash ^ hash>>15
}

// rowFingerprints goes by columns, which is the order of the entries in memory.
func (w *workspace) rowFingerprints() []fingerprint {
	prints := make([]fingerprint, len(w.rows))
	for j := range int32(len(w.columns)) {
		for e := w.columns[j].first; e != end; e = w.entries[e].nextInColumn {
			prints[w.entries[e].row].add(j, w.entries[e].value)
		}
	}
	return prints
}

// ratio returns t if row k is t times row i, of the same length, and else 0. It leaves values zero.
func (w *workspace) ratio(i, k int32, values []float64) float64 {
	for e := w.rows[i].first; e != end; e = w.entries[e].nextInRow {
		values[w.entries[e].column] = w.entries[e].value
	}
	head := &w.entries[w.rows[k].first]
	ratio := head.value / values[head.column]
	for e := w.rows[k].first; e != end && ratio != 0; e = w.entries[e].nextInRow {
		if x := &w.entries[e]; math.IsInf(ratio, 0) || difference(x.value, ratio*values[x.column]) != 0 {
			ratio = 0
		}
	}
	for e := w.rows[i].first; e != end; e = w.entries[e].nextInRow {
		values[w.entries[e].column] = 0
	}
	return ratio
}

// slackAt returns the slack of row k, which is ratio times row i, where row i is tight, and the size of its terms.
func (w *workspace) slackAt(i, k int32, ratio float64) (slack, size float64) {
	return w.rows[k].rhs - ratio*w.rows[i].rhs, max(w.rows[k].rhsSize, math.Abs(ratio)*w.rows[i].rhsSize)
}

// merge drops one of two rows if it can, given that row k is ratio times row i.
func (w *workspace) merge(i, k int32, ratio float64) {
	if w.rows[k].kind == equality && (w.rows[i].kind == inequality || math.Abs(ratio) > 1) {
		// Keep the equality, or the larger of two, whose residual bounds the other's.
		i, k, ratio = k, i, 1/ratio
	}
	switch slack, size := w.slackAt(i, k, ratio); {
	case w.rows[i].kind == w.rows[k].kind && (ratio > 0 || w.rows[i].kind == equality) && math.Abs(slack) <= rounding*size:
		w.dropCopy(i, k, ratio)
	case w.rows[i].kind == equality:
		w.dropIfSatisfied(k, slack, size)
	case ratio < 0:
		w.mergeOpposite(i, k, ratio)
	case slack >= 0:
		w.dropRow(k)
	default:
		w.dropRow(i)
	}
}

// dropCopy drops row k, which is ratio times row i, right side included.
func (w *workspace) dropCopy(i, k int32, ratio float64) {
	kept, gone := &w.rows[i], &w.rows[k]
	kept.copies += gone.copies + 1
	from := len(w.terms)
	w.push(i, float64(gone.copies+1)/float64(kept.copies+1))
	w.record(step{kind: repetition, row: k, pivot: ratio}, from, len(w.terms))
	w.dropRow(k)
}

// mergeOpposite makes inequality i an equality if inequality k, which is ratio < 0 times it, leaves no room.
func (w *workspace) mergeOpposite(i, k int32, ratio float64) {
	slack, size := w.slackAt(i, k, ratio)
	if slack > rounding*size {
		return
	}
	if w.dropIfSatisfied(k, slack, size); w.infeasible {
		return
	}
	from := len(w.terms)
	w.push(i, -ratio)
	w.record(step{kind: forcing, row: k, pivot: 1}, from, len(w.terms))
	w.rows[i].kind = equality
	w.touchRow(i)
}
