package lu

import (
	"math"
	"math/bits"
)

// negligible is the size under which an entry is taken for cancellation. The matrix and right sides should be near 1.
const negligible = 1e-15

// accumulator is a dense vector with a bit for each entry that may be nonzero. A triangular
// solve finds its next pivot 64 positions at a time, so it costs little more than its arithmetic.
type accumulator struct {
	values []float64
	marks  []uint64
	// work counts the entries that the solves have met at positions from counted on.
	work, counted int
}

// stretch is the number of words of marks that are tested at once. Most solves of a large basis touch few.
const stretch = 8

func newAccumulator(n, counted int) accumulator {
	return accumulator{values: make([]float64, n), marks: make([]uint64, (n/64/stretch+1)*stretch), counted: counted}
}

func isEmpty(m *[stretch]uint64) bool { return m[0]|m[1]|m[2]|m[3]|m[4]|m[5]|m[6]|m[7] == 0 }

func (a *accumulator) add(i int32, value float64) {
	a.values[i] += value
	a.marks[i>>6] |= 1 << (i & 63)
}

func (a *accumulator) load(v []Entry) { a.subtract(-1, v) }

func (a *accumulator) subtract(factor float64, v []Entry) {
	values, marks := a.values, a.marks
	for _, e := range v {
		values[e.Index] -= factor * e.Value
		marks[e.Index>>6] |= 1 << (e.Index & 63)
	}
}

// forward solves with a lower triangle, given by its columns and diagonal, and empties
// the accumulator into the memory of dst. A nil diagonal is of ones.
func (a *accumulator) forward(dst []Entry, columns [][]Entry, diagonal []float64) []Entry {
	dst = dst[:0]
	for first := 0; first < len(a.marks); first += stretch {
		if isEmpty((*[stretch]uint64)(a.marks[first:])) {
			continue
		}
		for word := first; word < first+stretch; word++ {
			for a.marks[word] != 0 {
				dst = a.eliminate(dst, word<<6+bits.TrailingZeros64(a.marks[word]), columns, diagonal)
			}
		}
	}
	return dst
}

// backward does the same with an upper triangle.
func (a *accumulator) backward(dst []Entry, columns [][]Entry, diagonal []float64) []Entry {
	dst = dst[:0]
	for first := len(a.marks) - stretch; first >= 0; first -= stretch {
		if isEmpty((*[stretch]uint64)(a.marks[first:])) {
			continue
		}
		for word := first + stretch - 1; word >= first; word-- {
			for a.marks[word] != 0 {
				dst = a.eliminate(dst, word<<6+bits.Len64(a.marks[word])-1, columns, diagonal)
			}
		}
	}
	return dst
}

func (a *accumulator) eliminate(dst []Entry, i int, columns [][]Entry, diagonal []float64) []Entry {
	value := a.values[i]
	a.values[i] = 0
	a.marks[i>>6] &^= 1 << (i & 63)
	if math.Abs(value) <= negligible || diagonal != nil && diagonal[i] == 0 {
		return dst
	}
	if diagonal != nil {
		value /= diagonal[i]
	}
	if a.subtract(value, columns[i]); i >= a.counted {
		a.work += 1 + len(columns[i])
	}
	return append(dst, Entry{int32(i), value})
}
