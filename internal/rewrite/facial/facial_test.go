package facial_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
	"github.com/nappe-solver/nappe/internal/rewrite/facial"
	"github.com/nappe-solver/nappe/internal/testkit/planted"
	"github.com/nappe-solver/nappe/internal/testkit/rewritetest"
	"github.com/nappe-solver/nappe/linalg"
)

func options() facial.Options {
	own := func(d *problem.Data) *units.Units { return units.Estimate(d, d.Geometry(nil)) }
	return facial.Options{Engine: dense.NewEngine(1), Units: own, Tolerance: 1e-7, Thorough: true}
}

func reduce(d *problem.Data) *facial.Reduction { return facial.Reduce(d, options()) }

func sparse(rows [][]float64, n int) *linalg.Sparse {
	m := problem.Zero(n, 0)
	for _, row := range rows {
		for j, v := range row {
			if v != 0 {
				m.Index, m.Value = append(m.Index, j), append(m.Value, v)
			}
		}
		m.Start, m.Cols = append(m.Start, len(m.Index)), m.Cols+1
	}
	return m.Transpose()
}

// gram returns the vector of Σ vv'.
func gram(vectors ...[]float64) []float64 {
	order := len(vectors[0])
	m, packed := dense.NewMat(order, order), make([]float64, svec.Len(order))
	dense.NewEngine(1).Syrk(dense.Transposed, 1, dense.MatOf(len(vectors), order, slices.Concat(vectors...)), nil, 0, m)
	svec.Pack(packed, m)
	return packed
}

func unit(n, i int) []float64 {
	v := make([]float64, n)
	v[i] = 1
	return v
}

const order = 6

// basis returns orthogonal vectors, of which the first two are along axes if asked.
func basis(rng *rand.Rand, alongAxes bool) [][]float64 {
	vectors := planted.Rows(rng, order, order)
	if alongAxes {
		vectors[0], vectors[1] = unit(order, 1), unit(order, 4)
	}
	for k, v := range vectors {
		for _, earlier := range vectors[:k] {
			floats.AddScaled(v, -floats.Dot(v, earlier)/floats.Dot(earlier, earlier), earlier)
		}
	}
	return vectors
}

// standard is the pair min Tr(C·X) with Tr(Aᵢ·X) = bᵢ and X ⪰ 0, and max b'y with C − Σ yᵢAᵢ ⪰ 0.
type standard struct {
	a    [][]float64
	b, c []float64
}

// confinedProblem returns a pair whose first two constraints confine X to a face, and its value.
// has is the outcome of the problem in X.
func confinedProblem(rng *rand.Rand, has problem.Meaning) (p standard, value float64) {
	v := basis(rng, rng.IntN(2) == 0)
	x, slack := gram(v[2], v[3]), gram(v[0], v[1], v[4], v[5])
	p.a = append([][]float64{gram(v[0]), gram(v[0], v[1])}, planted.Rows(rng, 5, len(x))...)
	floats.Scale(-1, p.a[1])
	switch has {
	case problem.Infeasibility:
		p.a[2] = gram(v...)
	case problem.Unboundedness:
		ray := gram(v[2:]...)
		for _, row := range p.a[2:] {
			floats.AddScaled(row, -floats.Dot(row, ray)/floats.Dot(ray, ray), ray)
		}
		floats.Scale(-1, slack)
	}
	p.b, p.c = make([]float64, len(p.a)), slack
	for i := 2; i < len(p.a); i++ {
		p.b[i] = floats.Dot(p.a[i], x)
		floats.AddScaled(p.c, rng.NormFloat64(), p.a[i])
	}
	if has == problem.Infeasibility {
		p.b[2] = -1
	}
	return p, floats.Dot(p.c, x)
}

func (p standard) cones() []cone.Cone {
	return []cone.Cone{cone.PSD(int(math.Sqrt(2 * float64(len(p.c)))))}
}

func (p standard) inMatrixVariable() problem.Data {
	n := len(p.c)
	g := make([][]float64, n)
	for i := range g {
		g[i] = floats.ScaleTo(make([]float64, n), -1, unit(n, i))
	}
	terms := problem.Terms{C: p.c, B: p.b, H: make([]float64, n), Cones: p.cones()}
	return problem.Data{P: problem.Zero(n, n), G: sparse(g, n), A: sparse(p.a, n), Terms: terms}
}

func (p standard) asLMI() problem.Data {
	n := len(p.b)
	terms := problem.Terms{C: floats.ScaleTo(make([]float64, n), -1, p.b), H: p.c, Cones: p.cones()}
	return problem.Data{P: problem.Zero(n, n), G: sparse(p.a, len(p.c)).Transpose(), A: problem.Zero(0, n), Terms: terms}
}

func runSuite(t *testing.T, plant func(*rand.Rand, problem.Meaning) *planted.Instance) {
	rewritetest.Suite{Seeds: 10, Plant: plant, Apply: func(d *problem.Data) rewritetest.Rewritten {
		r := reduce(d)
		if r == nil || r.Data.Cones[0].Order() != order-2 {
			t.Error("the face was not found")
			return rewritetest.Rewritten{}
		}
		return rewritetest.Rewritten{Data: r.Data, Rewrite: r}
	}}.Run(t)
}

func TestRoundTripOfAPrimalFace(t *testing.T) {
	runSuite(t, func(rng *rand.Rand, has problem.Meaning) *planted.Instance {
		p, value := confinedProblem(rng, has)
		return &planted.Instance{Data: p.inMatrixVariable(), Has: has, Objective: value}
	})
}

func TestRoundTripOfADualFace(t *testing.T) {
	runSuite(t, func(rng *rand.Rand, has problem.Meaning) *planted.Instance {
		p, value := confinedProblem(rng, has.Mirrored())
		return &planted.Instance{Data: p.asLMI(), Has: has, Objective: -value}
	})
}

func TestOppositeInequalitiesBecomeAnEquality(t *testing.T) {
	// Minimise x₀ + x₁ with [x₀ 1; 1 x₁] ⪰ 0, x₀ − x₁ ≤ 1.5 and −0.1·x₀ + 0.1·x₁ ≤ limit.
	pair := func(limit float64) *planted.Instance {
		g := sparse([][]float64{{-1, 0}, {0, 0}, {0, -1}, {1, -1}, {-0.1, 0.1}}, 2)
		terms := problem.Terms{C: []float64{1, 1}, H: []float64{0, gram([]float64{1, 1})[1], 0, 1.5, limit}, Cones: []cone.Cone{cone.PSD(2), cone.Nonnegative(2)}}
		return &planted.Instance{Objective: 2.5, Data: problem.Data{P: problem.Zero(2, 2), A: problem.Zero(0, 2), G: g, Terms: terms}}
	}
	in := pair(-0.15)
	r := reduce(&in.Data)
	if r == nil || len(r.Data.B) != 1 || len(r.Data.Cones) != 1 {
		t.Fatalf("got %+v, want one equality and no inequality", r)
	}
	if err := rewritetest.RoundTrip(t, in, rewritetest.Rewritten{Data: r.Data, Rewrite: r}); err != nil {
		t.Error(err)
	}
	if reduce(&pair(-0.15+1e-12).Data) != nil {
		t.Error("a narrow range became an equality")
	}
}

func TestAnIndefiniteOrNearlySingularMatrixExposesNothing(t *testing.T) {
	for _, eigenvalue := range []float64{-1e-10, 1e-10, -1e-2} {
		rng := rand.New(rand.NewPCG(1, 1))
		p, _ := confinedProblem(rng, problem.Solution)
		v := basis(rng, false)
		p.a, p.b = p.a[1:], p.b[1:]
		p.a[0] = gram(v[:4]...)
		floats.AddScaled(p.a[0], eigenvalue, gram(v[4]))
		for _, d := range []problem.Data{p.asLMI(), p.inMatrixVariable()} {
			if reduce(&d) != nil {
				t.Errorf("a matrix with an eigenvalue of %g gave a face", eigenvalue)
			}
		}
	}
}
