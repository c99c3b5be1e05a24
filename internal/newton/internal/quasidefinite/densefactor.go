package quasidefinite

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// denseFactor is U'·diag(d)·U of a dense matrix, which is assembled in its place.
type denseFactor struct {
	engine *dense.Engine
	u      dense.Mat
	d      []float64
	guard  dense.Guard
	// rough is nil unless the factorisation may be one in single precision.
	rough *dense.Roughness
}

func newDenseFactor(e *dense.Engine, signs []int8) *denseFactor {
	n := len(signs)
	return &denseFactor{engine: e, u: dense.NewSpread(n, n), d: make([]float64, n), guard: dense.Guard{Signs: signs, Sizes: make([]float64, n)}}
}

func (f *denseFactor) Factor(_, floor, replacement []float64) (replaced int, err error) {
	f.guard.Floor, f.guard.Replacement = floor, replacement
	for j := range f.d {
		f.guard.Sizes[j] = math.Abs(f.u.At(j, j))
	}
	if f.rough != nil {
		return f.rough.LDL(f.engine, f.u, f.d, f.guard), f.engine.Err()
	}
	return f.engine.LDL(f.u, f.d, f.guard), f.engine.Err()
}

// AllowRough lets a dense matrix be factored in single precision while it is well conditioned. The caller must refine.
func (s *System) AllowRough() {
	if f, ok := s.factor.(*denseFactor); ok {
		f.rough = new(dense.Roughness)
	}
}

func (f *denseFactor) Solve(vs ...[]float64) {
	for _, v := range vs {
		f.engine.Trsv(dense.Transposed, f.u, v)
		kernel.Div(v, v, f.d)
		f.engine.Trsv(dense.NoTrans, f.u, v)
	}
}
