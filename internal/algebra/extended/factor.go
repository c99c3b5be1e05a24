package extended

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// Times in nanoseconds.
const (
	// ProductTime is a multiply-add in a matrix product, VectorTime one in Vector.AddScaled, and ScalarTime one on Numbers.
	ProductTime, VectorTime, ScalarTime = 0.2, 0.5, 5
)

const (
	// A panel of rows is taken from the rest by one product. Within it, halves are, down to leaves.
	panelRows, leafRows = 192, 12
	// Each pivot grows by diagonalShift times the size of its terms, a few rounding errors of those products, which
	// could otherwise change its sign. One that still falls under leastPivot times that size is replaced.
	diagonalShift, leastPivot = 1e-22, 1e-23
	// A pivot under safePivot times that size shows that the least eigenvalue, which may be far less, is near that shift.
	safePivot = 1e-18
)

// LDL is the factorisation U'·D⁻¹·U of a quasi-definite matrix, where D is the diagonal of U.
type LDL struct {
	// Matrix holds the upper triangle. After Factor it has U there, and U' below.
	Matrix
	inverses  []Number
	work      Vector
	exhausted bool
	// columns lists where a panel is not zero, and multipliers and rows are its two factors there.
	columns           []int
	multipliers, rows Operand
	multiplier        Multiplier
}

// NewLDL returns room for a matrix of the given order.
func NewLDL(order int) *LDL {
	return &LDL{Matrix: NewMatrix(order), inverses: make([]Number, order), work: NewVector(order)}
}

// Factor factors the matrix, whose first pivots are positive and whose others are negative.
// It passes over the zeros of U, and reports whether every pivot is finite and not zero.
func (f *LDL) Factor(e *dense.Engine, positive int) bool {
	n, sizes := f.Order, f.work.High
	f.exhausted = false
	for i := range n {
		sizes[i] = math.Abs(f.Row(i).At(i).High)
	}
	if !f.factorRows(e, 0, n, positive) {
		return false
	}
	e.MirrorUpper(dense.MatOf(n, n, f.High))
	e.MirrorUpper(dense.MatOf(n, n, f.Low))
	return e.Err() == nil
}

// IsExhausted reports whether the latest factorisation had a pivot that was nearly lost in its rounding errors.
func (f *LDL) IsExhausted() bool { return f.exhausted }

// factorRows finishes the rows from..to, from which the earlier ones have been taken.
func (f *LDL) factorRows(e *dense.Engine, from, to, positive int) bool {
	for to-from > leafRows {
		middle := from + min(panelRows, ((to-from)/2+leafRows-1)/leafRows*leafRows)
		if !f.factorRows(e, from, middle, positive) || e.Err() != nil {
			return false
		}
		f.subtractPanel(e, from, middle, to)
		from = middle
	}
	for i := from; i < to; i++ {
		f.subtractRows(i, from)
		if !f.finishRow(i, positive) {
			return false
		}
	}
	return true
}

// finishRow inverts the pivot of a row. One that is under the floor, or of the wrong sign, is replaced by its own size, or by the floor.
func (f *LDL) finishRow(i, positive int) bool {
	row, sizes, sign := f.Row(i), f.work.High, -1.0
	if row.Slice(i, f.Order).Normalize(); i < positive {
		sign = 1
	}
	row.Set(i, row.At(i).Add(Of(sign*diagonalShift*sizes[i])))
	f.exhausted = f.exhausted || sign*row.High[i] < safePivot*sizes[i]
	if floor := leastPivot * sizes[i]; sign*row.High[i] < floor {
		row.Set(i, Of(sign*max(floor, math.Abs(row.High[i]))))
	}
	f.inverses[i] = row.At(i).Inverse()
	// The terms that a pivot gets from those of its own sign add up to no more than its size.
	for j := positive; j < f.Order && i < positive; j++ {
		sizes[j] += row.High[j] * row.High[j] * f.inverses[i].High
	}
	return math.Abs(f.inverses[i].High) <= math.MaxFloat64
}

// subtractRows takes from row i the terms of the rows that precede it, from the given one on.
func (f *LDL) subtractRows(i, from int) {
	target := f.Row(i).Slice(i, f.Order)
	for k := from; k < i; k++ {
		if row := f.Row(k); row.High[i] != 0 {
			target.AddScaled(row.At(i).Negated().Mul(f.inverses[k]), row.Slice(i, f.Order))
		}
	}
}

// subtractPanel takes the terms of the finished rows from..to from the rows to..end.
func (f *LDL) subtractPanel(e *dense.Engine, from, to, end int) {
	f.findColumns(from, to)
	targets, _ := slices.BinarySearch(f.columns, end)
	if targets == 0 {
		return
	}
	f.multipliers.Reset(to-from, targets)
	f.rows.Reset(to-from, len(f.columns))
	e.Parallel(to-from, func(_ *dense.Engine, k int) { f.gatherRow(from+k, f.multipliers.Row(k), f.rows.Row(k)) })
	e.Parallel(2, func(_ *dense.Engine, k int) { [...]*Operand{&f.rows, &f.multipliers}[k].Split() })
	f.multiplier.Upper(e, &f.multipliers, &f.rows, func(i, j int, entries Vector) {
		row, columns := f.Row(f.columns[i]), f.columns[j:][:len(entries.High)]
		if first, last := columns[0], columns[len(columns)-1]; last-first < len(columns) {
			row.Slice(first, last+1).AddScaled(Of(1), entries)
			return
		}
		for k, column := range columns {
			row.AddAt(column, Number{entries.High[k], entries.Low[k]})
		}
	})
}

// findColumns lists those past a panel in which it has an entry.
func (f *LDL) findColumns(from, to int) {
	sums := f.work.Low[to:]
	clear(sums)
	for k := from; k < to; k++ {
		row := f.Row(k).High[to:]
		kernel.AddProduct(sums, row, row)
	}
	f.columns = f.columns[:0]
	for j, sum := range sums {
		if sum != 0 {
			f.columns = append(f.columns, to+j)
		}
	}
}

// gatherRow sets two vectors whose outer product is minus the term of row k. A power of two near the root of
// the pivot makes them of one size, so that the columns' norms are bounded by the roots of the diagonal.
func (f *LDL) gatherRow(k int, multipliers, row Vector) {
	_, exponent := math.Frexp(f.inverses[k].High)
	source, scale := f.Row(k), math.Ldexp(1, exponent/2)
	for at, j := range f.columns {
		row.High[at], row.Low[at] = scale*source.High[j], scale*source.Low[j]
	}
	multipliers.Zero()
	multipliers.AddScaled(f.inverses[k].Mul(Of(-1/(scale*scale))), row.Slice(0, len(multipliers.High)))
}
