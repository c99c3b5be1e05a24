package dense

import (
	"math"

	"github.com/nappe-solver/nappe/internal/kernel"
)

func (m Mat) op(t Trans, i, j int) float64 {
	if t {
		i, j = j, i
	}
	return m.At(i, j)
}

func product(upper bool, ta, tb Trans, alpha float64, a Mat, w []float64, b Mat, beta float64, c Mat) {
	k := a.Cols
	if ta {
		k = a.Rows
	}
	for i := range c.Rows {
		from := 0
		if upper {
			from = i
		}
		row := c.Row(i)[from:]
		kernel.Scale(beta, row)
		for p := range k {
			v := alpha * a.op(ta, i, p)
			if w != nil {
				v *= w[p]
			}
			for j := range row {
				row[j] += v * b.op(tb, p, from+j)
			}
		}
	}
}

// Gemm sets c = alpha op(a) op(b) + beta c.
func (e *Engine) Gemm(ta, tb Trans, alpha float64, a, b Mat, beta float64, c Mat) {
	product(false, ta, tb, alpha, a, nil, b, beta, c)
}

// GemmUpper is Gemm on the upper triangle of c.
func (e *Engine) GemmUpper(ta, tb Trans, alpha float64, a, b Mat, beta float64, c Mat) {
	product(true, ta, tb, alpha, a, nil, b, beta, c)
}

// Syrk sets the upper triangle of c to alpha op(a) diag(weights) op(a)' + beta c.
func (e *Engine) Syrk(t Trans, alpha float64, a Mat, weights []float64, beta float64, c Mat) {
	product(true, t, !t, alpha, a, weights, a, beta, c)
}

// Syr2k sets the upper triangle of c to alpha (op(a) op(b)' + op(b) op(a)') + beta c.
func (e *Engine) Syr2k(t Trans, alpha float64, a, b Mat, beta float64, c Mat) {
	e.GemmUpper(t, !t, alpha, a, b, beta, c)
	e.GemmUpper(t, !t, alpha, b, a, 1, c)
}

func triangular(solve bool, t Trans, alpha float64, u Mat, x []float64, inc int) {
	n := u.Rows
	for s := range n {
		i := s
		if solve != bool(t) {
			i = n - 1 - s
		}
		lo, hi := i+1, n
		if t {
			lo, hi = 0, i
		}
		sum := 0.0
		for j := lo; j < hi; j++ {
			sum += u.op(t, i, j) * x[j*inc]
		}
		if solve {
			x[i*inc] = (alpha*x[i*inc] - sum) / u.At(i, i)
		} else {
			x[i*inc] = alpha * (x[i*inc]*u.At(i, i) + sum)
		}
	}
}

func triangularAll(solve bool, side Side, t Trans, alpha float64, u, b Mat) {
	for j := 0; side == Left && j < b.Cols && b.Rows > 0; j++ {
		triangular(solve, t, alpha, u, b.Data[j:], b.Stride)
	}
	for i := 0; side == Right && i < b.Rows; i++ {
		triangular(solve, !t, alpha, u, b.Row(i), 1)
	}
}

// Trsm sets b = alpha op(u)⁻¹ b (Left) or alpha b op(u)⁻¹ (Right).
func (e *Engine) Trsm(side Side, t Trans, alpha float64, u, b Mat) {
	triangularAll(true, side, t, alpha, u, b)
}

// Trmm sets b = alpha op(u) b (Left) or alpha b op(u) (Right).
func (e *Engine) Trmm(side Side, t Trans, alpha float64, u, b Mat) {
	triangularAll(false, side, t, alpha, u, b)
}

// Gemv sets y = alpha op(a) x + beta y.
func (e *Engine) Gemv(t Trans, alpha float64, a Mat, x []float64, beta float64, y []float64) {
	if t {
		kernel.Scale(beta, y[:a.Cols])
		for i := range a.Rows {
			kernel.Axpy(alpha*x[i], a.Row(i), y)
		}
		return
	}
	kernel.Scale(beta, y[:a.Rows])
	for i := range a.Rows {
		y[i] += alpha * kernel.Dot(a.Row(i), x)
	}
}

// Symv sets y = alpha a x + beta y for symmetric a.
func (e *Engine) Symv(alpha float64, a Mat, x []float64, beta float64, y []float64) {
	kernel.Scale(beta, y[:a.Rows])
	for i := range a.Rows {
		y[i] += alpha * kernel.Dot(a.Row(i)[i:], x[i:])
		kernel.Axpy(alpha*x[i], a.Row(i)[i+1:], y[i+1:])
	}
}

// Trsv sets x = op(u)⁻¹ x.
func (e *Engine) Trsv(t Trans, u Mat, x []float64) { triangular(true, t, 1, u, x, 1) }

// Cholesky overwrites a with U, where a = U'U, and reports whether a is positive definite.
func (e *Engine) Cholesky(a Mat) bool { return e.CholeskyGuarded(a, nil, 1) == 0 }

// CholeskyGuarded is Cholesky with each pivot at or below floor[i], or NaN, replaced.
func (e *Engine) CholeskyGuarded(a Mat, floor []float64, replacement float64) (replaced int) {
	for i := range a.Rows {
		row, least := a.Row(i), 0.0
		if floor != nil {
			least = floor[i]
		}
		if !(row[i] > least) {
			row[i] = replacement
			replaced++
		}
		row[i] = math.Sqrt(row[i])
		kernel.Scale(1/row[i], row[i+1:])
		for j := i + 1; j < a.Rows; j++ {
			kernel.Axpy(-row[j], row[j:], a.Row(j)[j:])
		}
	}
	return replaced
}

// CholeskySolve sets x = (U'U)⁻¹ x.
func (e *Engine) CholeskySolve(u Mat, x []float64) {
	e.Trsv(Transposed, u, x)
	e.Trsv(NoTrans, u, x)
}

// InvertTriangular sets u = u⁻¹.
func (e *Engine) InvertTriangular(u Mat) {
	for j := range u.Rows {
		u.Set(j, j, 1/u.At(j, j))
		e.Trmm(Left, NoTrans, -u.At(j, j), u.View(0, 0, j, j), u.View(0, j, j, 1))
	}
}

// Guard repairs pivots: where Signs[i]·pivot is at most Floor[i], or NaN, the pivot becomes
// Signs[i]·Replacement[i].
type Guard struct {
	Signs              []int8
	Floor, Replacement []float64
}

// LDL factors the leading block of the k×n matrix a as U'·diag(d)·U with unit U, and turns the
// other columns into the matching rows of U.
func (e *Engine) LDL(a Mat, d []float64, guard Guard) (replaced int) {
	for i := range a.Rows {
		row, sign := a.Row(i), float64(guard.Signs[i])
		d[i] = row[i]
		if !(sign*d[i] > guard.Floor[i]) {
			d[i] = sign * guard.Replacement[i]
			replaced++
		}
		for j := i + 1; j < a.Rows; j++ {
			kernel.Axpy(-row[j]/d[i], row[j:], a.Row(j)[j:])
		}
		row[i] = 1
		kernel.Scale(1/d[i], row[i+1:])
	}
	return replaced
}
