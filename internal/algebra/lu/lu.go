// Package lu keeps a sparse LU factorisation of a simplex basis: m independent
// columns of a matrix [A I] with m rows. It picks them from any set of
// candidates by Markowitz's rule, and replaces one at a time by the update of
// Forrest and Tomlin.
//
// The factors are indexed by position, which is the order of the pivots. An
// update retires one position and appends another, so U stays triangular and
// none of its entries is ever moved. The update's row operation becomes a further
// row of L, so a solve meets only the updates that its nonzeros reach.
package lu

import (
	"math"
	"slices"
)

const (
	// The updates are limited, for the rounding error that they pile up, to fewUpdates or one for
	// every rowsPerUpdate rows. In a large basis few of them touch any one entry.
	fewUpdates, rowsPerUpdate = 1000, 8
	// pivotAgreement is how far an update's pivot may be from the caller's, relatively, before the factors are in doubt.
	pivotAgreement = 1e-8
	// factorWeight is the cost of an entry that the factorisation handles, over that of an entry in a solve.
	factorWeight = 8
)

// Entry is a nonzero of a sparse vector.
type Entry struct {
	Index int32
	Value float64
}

// Basis is a factored basis B. Its columns go by their numbers in [A I].
type Basis struct {
	columns [][]Entry
	rows    int
	// rowAt and columnAt give the pivot of a position. positionOfColumn is −1 outside the basis.
	rowAt, columnAt, positionOfRow, positionOfColumn []int32
	// L has a unit diagonal. That of U is zero at a retired position.
	lColumns, lRows, uColumns, uRows [][]Entry
	diagonal                         []float64

	work accumulator
	// spike is the column spikeOf before its solve with U, and inverseRow is the row of U⁻¹ for the column inverseRowOf.
	spike, inverseRow, scratch []Entry
	spikeOf, inverseRowOf      int
	// factorCost counts the entries that the factorisation handled.
	factorCost int

	elimination elimination
}

// New returns an unfactored basis for the given columns, of which the last are those of the identity.
func New(rows int, columns [][]Entry) *Basis {
	b := &Basis{columns: columns, rows: rows, positionOfRow: make([]int32, rows), positionOfColumn: make([]int32, len(columns))}
	b.work = newAccumulator(rows+max(fewUpdates, rows/rowsPerUpdate), rows)
	return b
}

// Has reports whether a column is in the basis.
func (b *Basis) Has(column int) bool { return b.positionOfColumn[column] >= 0 }

// Columns lists the columns of the basis.
func (b *Basis) Columns() []int32 {
	return slices.DeleteFunc(slices.Clone(b.columnAt), func(j int32) bool { return j < 0 })
}

// Solve returns B⁻¹·v, indexed by column, in the memory of dst.
func (b *Basis) Solve(dst, v []Entry) []Entry {
	b.scratch = b.solveLower(b.scratch, v)
	return b.solveUpper(dst, b.scratch)
}

// SolveColumn is Solve for a column of [A I].
func (b *Basis) SolveColumn(dst []Entry, column int) []Entry {
	b.findSpike(column)
	return b.solveUpper(dst, b.spike)
}

// SolveTransposed returns B⁻ᵀ·v, for a v that is indexed by column, in the memory of dst.
func (b *Basis) SolveTransposed(dst, v []Entry) []Entry {
	for _, e := range v {
		b.work.add(b.positionOfColumn[e.Index], e.Value)
	}
	b.scratch = b.work.forward(b.scratch, b.uRows, b.diagonal)
	return b.solveLowerTransposed(dst, b.scratch)
}

// SolveRow returns the row of B⁻¹ that belongs to a column of the basis.
func (b *Basis) SolveRow(dst []Entry, column int) []Entry {
	b.findInverseRow(column)
	return b.solveLowerTransposed(dst, b.inverseRow)
}

func (b *Basis) findSpike(column int) {
	if b.spikeOf != column {
		b.spike, b.spikeOf = b.solveLower(b.spike, b.columns[column]), column
	}
}

func (b *Basis) findInverseRow(column int) {
	if b.inverseRowOf != column {
		b.work.add(b.positionOfColumn[column], 1)
		b.inverseRow, b.inverseRowOf = b.work.forward(b.inverseRow, b.uRows, b.diagonal), column
	}
}

func (b *Basis) solveLower(dst, v []Entry) []Entry {
	for _, e := range v {
		b.work.add(b.positionOfRow[e.Index], e.Value)
	}
	return slices.DeleteFunc(b.work.forward(dst, b.lColumns, nil), func(e Entry) bool { return b.diagonal[e.Index] == 0 })
}

func (b *Basis) solveUpper(dst, v []Entry) []Entry {
	b.work.load(v)
	return renumber(b.work.backward(dst, b.uColumns, b.diagonal), b.columnAt)
}

func (b *Basis) solveLowerTransposed(dst, v []Entry) []Entry {
	b.work.load(v)
	dst = b.work.backward(dst, b.lRows, nil)
	// The positions of the updates come first, and are no rows.
	updates := 0
	for updates < len(dst) && int(dst[updates].Index) >= b.rows {
		updates++
	}
	return renumber(slices.Delete(dst, 0, updates), b.rowAt)
}

func renumber(v []Entry, numbers []int32) []Entry {
	for k := range v {
		v[k].Index = numbers[v[k].Index]
	}
	return v
}

// Replace exchanges a column of the basis for another. The pivot is the leaving column's entry in SolveColumn
// of the entering one. If it returns false, the basis must be factored again before the next solve.
func (b *Basis) Replace(leaving, entering int, pivot float64) (usable bool) {
	b.findSpike(entering)
	b.findInverseRow(leaving)
	from, to := b.positionOfColumn[leaving], int32(len(b.diagonal))
	// With w the row of U⁻¹, old·w'U has no entry off the diagonal, and old·w'spike is the new pivot.
	old, values := b.diagonal[from], b.work.values
	for _, e := range b.spike {
		values[e.Index] = e.Value
	}
	found, row := 0.0, make([]Entry, len(b.inverseRow))
	for k, e := range b.inverseRow {
		found, row[k] = found+e.Value*values[e.Index], Entry{e.Index, -old * e.Value}
		b.lColumns[e.Index] = append(b.lColumns[e.Index], Entry{to, row[k].Value})
	}
	column := make([]Entry, 0, len(b.spike))
	for _, e := range b.spike {
		if values[e.Index] = 0; e.Index != from {
			column, b.uRows[e.Index] = append(column, e), append(b.uRows[e.Index], Entry{to, e.Value})
		}
	}
	b.diagonal[from], b.columnAt[from], b.positionOfColumn[leaving], b.positionOfColumn[entering] = 0, -1, -1, to
	b.diagonal, b.columnAt = append(b.diagonal, old*found), append(b.columnAt, int32(entering))
	b.uColumns, b.uRows, b.lColumns, b.lRows = append(b.uColumns, column), append(b.uRows, nil), append(b.lColumns, nil), append(b.lRows, row)
	b.spikeOf, b.inverseRowOf = -1, -1
	return len(b.diagonal) < len(values) && b.work.work < factorWeight*b.factorCost && math.Abs(found-pivot) <= pivotAgreement*math.Abs(pivot)
}
