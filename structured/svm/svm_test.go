package svm

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/nappe-solver/nappe"
)

type trainer func(context.Context, *Problem, *nappe.Options) (*Result, error)

var classifiers = []struct {
	name     string
	train    trainer
	classes  int
	explicit func(*testing.T, *Problem, *mat.Dense) float64
}{
	{"binary", Binary, 2, explicitBinary},
	{"two classes", Multiclass, 2, explicitMulticlass},
	{"four classes", Multiclass, 4, explicitMulticlass},
}

func checkOptimum(t *testing.T, r *Result, atModel, want float64) {
	t.Helper()
	checkClose(t, r.NewtonSolver+": the objective", r.Objective, want, 1e-7)
	checkClose(t, r.NewtonSolver+": the dual objective", r.DualObjective, want, 1e-7)
	checkClose(t, r.NewtonSolver+": the objective at the model", atModel, r.Objective, 1e-9)
}

func TestLinearAgreesWithGeneralSolver(t *testing.T) {
	for _, c := range classifiers {
		t.Run(c.name, func(t *testing.T) {
			forEachKindOfData(t, c.classes, func(t *testing.T, in *instance, p *Problem) {
				r := optimal(t)(c.train(t.Context(), p, nil))
				checkOptimum(t, r, objectiveOf(t, p, &r.Model, nil, nil), c.explicit(t, p, kernelValues(p.Kernel, in.x, in.x)))
				var expanded mat.Dense
				if expanded.Mul(r.Duals.T(), in.x); !mat.EqualApprox(&expanded, r.Weights, 1e-6) {
					t.Error("the weights are not Duals'·X")
				}
			})
		})
	}
}

func TestKernelsAgreeWithGeneralSolver(t *testing.T) {
	for _, c := range classifiers {
		t.Run(c.name, func(t *testing.T) {
			forEachKindOfData(t, c.classes, func(t *testing.T, in *instance, p *Problem) {
				for _, k := range []Kernel{{Kind: RBF, Gamma: 0.2}, {Kind: Polynomial, Gamma: 0.1, Offset: 1, Degree: 2}} {
					q := kernelValues(k, in.x, in.x)
					want := c.explicit(t, p, q)
					for _, k.Rank = range []int{0, len(p.Labels)} {
						direct, precomputed := *p, *p
						direct.Kernel, precomputed.Kernel, precomputed.X = k, Kernel{Kind: Precomputed, Rank: k.Rank}, q
						for _, p := range []*Problem{&direct, &precomputed} {
							r := optimal(t)(c.train(t.Context(), p, nil))
							checkOptimum(t, r, objectiveOf(t, p, &r.Model, q, nil), want)
						}
					}
				}
			})
		})
	}
}

func TestLowRankObjectiveFallsToTheOptimum(t *testing.T) {
	in := newInstance(1, 300, 2, 2)
	p := &Problem{X: in.x, Labels: in.labels, Gamma: 2, Kernel: Kernel{Kind: RBF, Gamma: 0.3}}
	q, exact := kernelValues(p.Kernel, in.x, in.x), optimal(t)(Binary(t.Context(), p, nil))
	previous := math.Inf(1)
	for _, p.Kernel.Rank = range []int{1, 5, 20, 120} {
		r := optimal(t)(Binary(t.Context(), p, nil))
		checkClose(t, "the objective at the model", objectiveOf(t, p, &r.Model, q, nil), r.Objective, 1e-8)
		if len(r.Support) > p.Kernel.Rank || !slices.IsSorted(r.Support) || r.Objective >= previous {
			t.Errorf("rank %d has the objective %v after %v, and the support %v", p.Kernel.Rank, r.Objective, previous, r.Support)
		}
		previous = r.Objective
	}
	checkClose(t, "the objective at a high rank", previous, exact.Objective, 1e-6)
}

func TestSupportIsTheSamplesOnOrInsideTheMargin(t *testing.T) {
	in := newInstance(2, 200, 5, 2)
	for _, kind := range []KernelKind{Linear, RBF} {
		r := optimal(t)(Binary(t.Context(), &Problem{X: in.x, Labels: in.labels, Kernel: Kernel{Kind: kind}}, nil))
		scores, _ := r.Scores(in.x)
		for i, label := range in.labels {
			margin := float64(2*label-1) * scores.At(i, 0)
			if listed := slices.Contains(r.Support, i); listed && margin > 1.01 || !listed && margin < 1 {
				t.Errorf("kind %d: sample %d has the margin %v, and is listed: %v", kind, i, margin, listed)
			}
		}
	}
}

func checkRobust(t *testing.T, in *instance, p *Problem, shapeOf func(sample int) mat.Matrix) {
	t.Helper()
	r := optimal(t)(Robust(t.Context(), p, nil))
	radius := func(i int) float64 {
		var image mat.Dense
		image.Mul(shapeOf(i), r.Weights.T())
		return mat.Norm(&image, 2)
	}
	checkOptimum(t, r, objectiveOf(t, p, &r.Model, nil, radius), explicitRobust(t, p, in.x, shapeOf))
}

func TestRobustAgreesWithGeneralSolver(t *testing.T) {
	forEachKindOfData(t, 2, func(t *testing.T, in *instance, p *Problem) {
		rows, cols := in.x.Dims()
		checkRobust(t, in, p, func(int) mat.Matrix { return mat.NewDense(1, cols, nil) })
		for _, size := range []struct{ groups, height int }{{1, cols}, {3, cols + 2}, {7, 1}, {rows, 2}} {
			p.Shapes, p.Groups = nil, nil
			for range size.groups {
				shape := in.normal(size.height, cols)
				shape.Scale(0.15, shape)
				p.Shapes = append(p.Shapes, shape)
			}
			for range rows {
				p.Groups = append(p.Groups, in.IntN(size.groups))
			}
			if size.groups > 3 {
				p.Shapes[p.Groups[0]] = mat.NewDense(1, cols, nil)
			}
			checkRobust(t, in, p, func(i int) mat.Matrix { return p.Shapes[p.Groups[i]] })
		}
	})
}

// scaledDeviations returns an S for which S'S is radius² times the covariance of group j.
func scaledDeviations(x *mat.Dense, groups []int, j int, radius float64) mat.Matrix {
	var entries []float64
	for i, group := range groups {
		if group == j {
			entries = append(entries, x.RawRowView(i)...)
		}
	}
	_, cols := x.Dims()
	members, shape := mat.NewDense(len(entries)/cols, cols, entries), new(mat.Dense)
	shape.Apply(func(_, col int, v float64) float64 {
		return radius * (v - stat.Mean(mat.Col(nil, col, members), nil)) / math.Sqrt(float64(max(1, len(entries)/cols-1)))
	}, members)
	return shape
}

func TestRobustEstimatesShapes(t *testing.T) {
	forEachKindOfData(t, 2, func(t *testing.T, in *instance, p *Problem) {
		p.Radius = 0.3
		checkRobust(t, in, p, func(i int) mat.Matrix { return scaledDeviations(in.x, p.Labels, p.Labels[i], p.Radius) })
		for range p.Labels {
			p.Groups = append(p.Groups, in.IntN(8))
		}
		checkRobust(t, in, p, func(i int) mat.Matrix { return scaledDeviations(in.x, p.Groups, p.Groups[i], p.Radius) })
	})
}

func TestEllipsoidsTooLargeToSeparateLeaveNoWeights(t *testing.T) {
	in := newInstance(3, 60, 4, 2)
	r := optimal(t)(Robust(t.Context(), &Problem{X: in.x, Labels: in.labels, Radius: 20}, nil))
	checkClose(t, "the objective", r.Objective, 60, 1e-7)
	checkClose(t, "the weights' norm", mat.Norm(r.Weights, 2), 0, 1e-6)
}
