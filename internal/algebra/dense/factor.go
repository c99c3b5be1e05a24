package dense

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

const (
	// factorLeaf is the number of rows up to which a factorisation goes strip by strip.
	factorLeaf = 132
	// factorPanel bounds the rows eliminated before the rest is updated, which then takes one slab.
	factorPanel = slabDepth
)

// Cholesky overwrites a with U, where a = U'U, and reports whether a is positive definite.
func (e *Engine) Cholesky(a Mat) bool {
	f := factorization{strict: true, replacement: 1}
	e.factor(&f, a, 0)
	return f.replaced == 0
}

// CholeskyGuarded is Cholesky with each pivot at or below floor[i], or NaN, replaced. It returns how
// many were.
func (e *Engine) CholeskyGuarded(a Mat, floor []float64, replacement float64) (replaced int) {
	f := factorization{guard: Guard{Floor: floor}, replacement: replacement}
	e.factor(&f, a, 0)
	return f.replaced
}

// CholeskySolve sets x = (U'U)⁻¹ x.
func (e *Engine) CholeskySolve(u Mat, x []float64) {
	e.Trsv(Transposed, u, x)
	e.Trsv(NoTrans, u, x)
}

// LDL factors the leading block of the k×n matrix a as U'·diag(d)·U with unit U, without pivoting, and
// turns the other columns into the matching rows of U. It returns the number of pivots replaced.
func (e *Engine) LDL(a Mat, d []float64, guard Guard) (replaced int) {
	f := factorization{d: d, guard: guard, whole: a}
	f.mixed = guard.Sizes != nil && slices.Contains(guard.Signs, 1) && slices.Contains(guard.Signs, -1)
	e.factor(&f, a, 0)
	return f.replaced
}

// factorization is the state of an LDL' factorisation or, if d is nil, of a Cholesky one.
type factorization struct {
	d           []float64
	guard       Guard
	replacement float64 // of a Cholesky pivot
	strict      bool    // stop at a bad pivot
	rough       bool    // update in single precision
	replaced    int
	// whole is the matrix of an LDL' factorisation, and mixed is set if its pivots have both signs.
	whole Mat
	mixed bool
}

// size returns the sum of the sizes of the terms of pivot i. Among pivots of one
// sign, the terms from within the matrix add up to no more than its own diagonal.
func (f *factorization) size(i int) float64 {
	if f.guard.Sizes == nil {
		return 0
	}
	size := f.guard.Sizes[i]
	if f.mixed {
		for k, d := range f.d[:i] {
			u := f.whole.Data[k*f.whole.Stride+i]
			size += math.Abs(d) * u * u
		}
	}
	return size
}

func (f *factorization) failed() bool { return f.strict && f.replaced > 0 }

// pivot guards pivot i. It returns U's diagonal entry, and the divisor of the rest of U's row.
func (f *factorization) pivot(i int, value float64) (diagonal, divisor float64) {
	if f.d != nil {
		value, replaced := f.guard.Repair(i, value, f.size(i))
		if replaced {
			f.replaced++
		}
		f.d[i] = value
		return 1, value
	}
	if !(value > 0) || f.guard.Floor != nil && value <= f.guard.Floor[i] {
		value = f.replacement
		f.replaced++
	}
	root := math.Sqrt(value)
	return root, root
}

// factor eliminates the rows of a trapezoid whose first pivot has the given number.
func (e *Engine) factor(f *factorization, a Mat, first int) {
	panel := factorPanel
	if f.rough {
		panel = min(panel, roundUp(max(factorLeaf-tileUnit, a.Rows/panelsPerOrder), tileUnit))
	}
	for a.Rows > factorLeaf || a.Rows*(a.Cols-a.Rows) > blockEntries {
		k := a.Rows
		if k > factorLeaf {
			k = min(halve(k), panel)
		}
		square, corner, rest := a.quarters(k)
		e.factor(f, square, first)
		if f.failed() || e.Err() != nil {
			return
		}
		if !corner.isZero() {
			e.eliminate(f, square, corner, rest, first)
		}
		a, first = rest, first+k
	}
	if a.Rows > 0 {
		e.factorStrips(f, &a, first)
	}
}

// eliminate turns the corner beside a factored square into rows of U, and takes their terms from the rest.
func (e *Engine) eliminate(f *factorization, square, corner, rest Mat, first int) {
	e.Trsm(Left, Transposed, 1, square, corner)
	update := product{upper: true}
	if f.d != nil {
		update.weights = f.d[first : first+square.Rows]
		for i, d := range update.weights {
			kernel.Scale(1/d, corner.Row(i))
		}
	}
	if f.rough && rest.Rows >= leastSingleRest {
		e.subtractSingle(rest, corner, update.weights)
		return
	}
	update.define(Transposed, NoTrans, -1, &corner, &corner, 1, &rest)
	e.multiply(&update)
}

// isZero reports whether every entry is zero, as it often is off the diagonal of a first Schur complement.
func (m Mat) isZero() bool {
	for i := range m.Rows {
		if kernel.MaxAbs(m.Row(i)) != 0 {
			return false
		}
	}
	return true
}

// factorStrips is left-looking. For each strip it updates and factors the diagonal block, then updates
// and solves the rest in one kernel call. The multipliers are the strip's columns of D·U.
func (e *Engine) factorStrips(f *factorization, a *Mat, first int) {
	const strip = kernel.StripRows
	b, multipliers := &e.block, e.packedA.take((a.Rows+strip)*strip)
	b.A, b.ARow, b.ADepth = multipliers, 1, strip
	b.B, b.BDepth, b.BPanel, b.C, b.CRow = a.Data, a.Stride, e.set.Width, a.Data, a.Stride
	b.Alpha, b.Beta = -1, 1
	for i := 0; i < a.Rows && !f.failed(); i += strip {
		rows := min(strip, a.Rows-i)
		selectBlock := func(j, cols int) { b.Rows, b.Cols, b.Depth, b.AAt, b.BAt, b.CAt = rows, cols, i, 0, j, i*a.Stride+j }
		if i > 0 {
			scales := ones
			if f.d != nil {
				scales = f.d[first:]
			}
			kernel.Pack(multipliers, strip, 0, a.Data[i:], a.Stride, rows, scales[:i])
			selectBlock(i, rows)
			e.set.MultiplyUpper(b, 0)
		}
		f.factorBlock(a.Data[i*a.Stride+i:], a.Stride, first+i, multipliers[i*strip:], b.Inverse[:rows])
		if i+rows < a.Cols {
			selectBlock(i+rows, a.Cols-i-rows)
			e.set.Solve(b)
		}
	}
}

// factorBlock factors a strip's diagonal block, and records its multipliers and the inverses of its divisors.
func (f *factorization) factorBlock(a []float64, stride, first int, multipliers, inverses []float64) {
	n := len(inverses)
	for i := range inverses {
		row, scaled := a[i*stride:][:n], multipliers[i*kernel.StripRows:][:n]
		diagonal, divisor := f.pivot(first+i, row[i])
		inverse := 1 / divisor
		row[i], inverses[i] = diagonal, inverse
		for j := i + 1; j < n; j++ {
			scaled[j] = row[j]
			row[j] *= inverse
		}
		for j := i + 1; j < n; j++ {
			if f.d == nil {
				scaled[j] = row[j]
			}
			below, multiplier := a[j*stride:][:n], scaled[j]
			for l := j; l < n; l++ {
				below[l] -= multiplier * row[l]
			}
		}
	}
}
