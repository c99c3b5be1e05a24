package dense

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// The gain of a matrix with a unit diagonal is the factor by which its inverse lengthens a random vector.
// A rough solve errs by about the gain times the rounding unit of single precision.
const (
	// After a gain up to promisingGain the next matrix is factored roughly, and that is kept up to acceptedGain.
	promisingGain, acceptedGain = 5e3, 5e5
)

// Roughness factors a sequence of matrices whose condition worsens, as an interior-point method's do. It
// takes single precision while that leaves a few digits to refine from. Its zero value is ready.
type Roughness struct {
	// rough says that the latest factor is in single precision.
	rough bool
	// isPast says that the latest matrix was too ill-conditioned.
	isPast          bool
	diagonal, probe Buffer
}

// LDL is Engine.LDL for a square matrix. It keeps a copy in the lower triangle, from which to start again in double precision.
func (r *Roughness) LDL(e *Engine, a Mat, d []float64, guard Guard) (replaced int) {
	if r.rough = false; !e.RoughPays(a) {
		return e.LDL(a, d, guard)
	}
	diagonal := r.diagonal.Vector(a.Rows)
	for i := range diagonal {
		diagonal[i] = a.At(i, i)
	}
	if !r.isPast {
		e.MirrorUpper(a)
		f := factorization{d: d, guard: guard, whole: a, strict: true, rough: true}
		e.factor(&f, a, 0)
		if gain := r.gain(e, a, d); f.replaced == 0 && gain <= acceptedGain {
			r.rough, r.isPast = true, gain > promisingGain
			return 0
		}
		a.restoreUpper(diagonal)
	}
	replaced = e.LDL(a, d, guard)
	r.isPast = !(r.gain(e, a, d) <= promisingGain)
	return replaced
}

func (r *Roughness) gain(e *Engine, u Mat, d []float64) float64 {
	x, seed := r.probe.Vector(u.Rows), uint32(1)
	for i, entry := range r.diagonal {
		seed = seed*1664525 + 1013904223
		x[i] = math.Copysign(math.Sqrt(math.Abs(entry)), float64(int32(seed)))
	}
	e.Trsv(Transposed, u, x)
	kernel.Div(x, x, d)
	e.Trsv(NoTrans, u, x)
	sum := 0.0
	for i, entry := range r.diagonal {
		sum += math.Abs(entry) * x[i] * x[i]
	}
	return math.Sqrt(sum / float64(len(x)))
}

// restoreUpper copies the lower triangle to the upper, and sets the diagonal.
func (m Mat) restoreUpper(diagonal []float64) {
	for i := 0; i < m.Rows; i += transposeTile {
		end := min(m.Rows, i+transposeTile)
		m.View(i, end, end-i, m.Rows-end).TransposeFrom(m.View(end, i, m.Rows-end, end-i))
		for r := i; r < end; r++ {
			m.Set(r, r, diagonal[r])
			for j := r + 1; j < end; j++ {
				m.Set(r, j, m.At(j, r))
			}
		}
	}
}
