package svm

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
)

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("the error is %v, want one with %q", err, want)
	}
}

func TestBadProblemsAreExplained(t *testing.T) {
	shape := mat.NewDense(1, 2, []float64{1, 1})
	precomputed := func(entries ...float64) func(*Problem) {
		return func(p *Problem) { p.Kernel.Kind, p.X = Precomputed, mat.NewDense(3, 3, entries) }
	}
	for want, c := range map[string]struct {
		train trainer
		spoil func(*Problem)
	}{
		"X is nil":                    {Binary, func(p *Problem) { p.X = nil }},
		"NaN at row 1, column 0":      {Binary, func(p *Problem) { p.X.(*mat.Dense).Set(1, 0, math.NaN()) }},
		"3 rows, but there are 2":     {Multiclass, func(p *Problem) { p.Labels = p.Labels[:2] }},
		"label of row 2 is -1":        {Binary, func(p *Problem) { p.Labels[2] = -1 }},
		"only 0 and 1":                {Robust, func(p *Problem) { p.Labels[2] = 2 }},
		"needs two classes":           {Binary, func(p *Problem) { p.Labels[1] = 0 }},
		"more classes than samples":   {Multiclass, func(p *Problem) { p.Labels[1] = 2024 }},
		"gamma is -1":                 {Binary, func(p *Problem) { p.Gamma = -1 }},
		"kind is 9":                   {Binary, func(p *Problem) { p.Kernel.Kind = 9 }},
		"offset is -1":                {Binary, func(p *Problem) { p.Kernel = Kernel{Kind: Polynomial, Offset: -1} }},
		"overflows at row 0":          {Binary, func(p *Problem) { p.Kernel = Kernel{Kind: Polynomial, Offset: 9, Degree: 999} }},
		"must be square":              {Binary, func(p *Problem) { p.Kernel.Kind = Precomputed }},
		"not symmetric":               {Binary, precomputed(1, 0, 0, 1, 1, 0, 0, 0, 1)},
		"not positive semidefinite":   {Multiclass, precomputed(1, 2, 0, 2, 1, 0, 0, 0, 1)},
		"only the robust":             {Binary, func(p *Problem) { p.Radius = 1 }},
		"needs the linear kernel":     {Robust, func(p *Problem) { p.Kernel.Kind = RBF }},
		"radius is NaN":               {Robust, func(p *Problem) { p.Radius = math.NaN() }},
		"exclude each other":          {Robust, func(p *Problem) { p.Radius, p.Shapes = 1, []mat.Matrix{shape} }},
		"no groups":                   {Robust, func(p *Problem) { p.Shapes = []mat.Matrix{shape, shape} }},
		"only 1 shapes":               {Robust, func(p *Problem) { p.Shapes, p.Groups = []mat.Matrix{shape}, p.Labels }},
		"shape 0 is 2×1":              {Robust, func(p *Problem) { p.Shapes = []mat.Matrix{shape.T()} }},
		"shape 0 is nil":              {Robust, func(p *Problem) { p.Shapes = []mat.Matrix{nil} }},
		"rows, but there are 1 group": {Robust, func(p *Problem) { p.Radius, p.Groups = 1, []int{0} }},
	} {
		in := newInstance(1, 3, 2, 2)
		p := &Problem{X: in.x, Labels: in.labels}
		c.spoil(p)
		_, err := c.train(t.Context(), p, nil)
		checkError(t, err, want)
	}
	_, err := Robust(t.Context(), nil, nil)
	checkError(t, err, "the problem is nil")
}

func TestBadModelsAreExplained(t *testing.T) {
	row, rbf := mat.NewDense(1, 2, []float64{1, 2}), Kernel{Kind: RBF}
	for want, m := range map[string]Model{
		"no Weights":           {},
		"has 3 features":       {Weights: mat.NewDense(1, 3, nil)},
		"but 2 intercepts":     {Weights: row, Intercepts: []float64{1, 2}},
		"Weights has NaN":      {Weights: mat.NewDense(1, 2, []float64{1, math.NaN()})},
		"no Vectors":           {Kernel: rbf, Coefficients: row},
		"but has 1 vectors":    {Kernel: rbf, Coefficients: row, Vectors: row},
		"of training sample 5": {Kernel: Kernel{Kind: Precomputed}, Coefficients: row, Support: []int{0, 5}},
	} {
		_, err := m.Predict(row)
		checkError(t, err, want)
	}
}

func TestPredictFollowsTheScores(t *testing.T) {
	x := mat.NewDense(3, 2, []float64{1, 0, 0, 1, -1, -1})
	for _, c := range []struct {
		model Model
		want  []int
	}{
		{Model{Weights: mat.NewDense(1, 2, []float64{1, -2}), Intercepts: []float64{-0.5}}, []int{1, 0, 1}},
		{Model{Weights: x}, []int{0, 1, 2}},
	} {
		if got, err := c.model.Predict(x); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("Predict gave %v, %v, want %v", got, err, c.want)
		}
	}
}

func TestStoppingShortLeavesAUsableModel(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range classifiers {
		in := newInstance(4, 50, 3, c.classes)
		for _, k := range []Kernel{{}, {Kind: RBF, Gamma: 1}, {Kind: RBF, Gamma: 1, Rank: 9}} {
			for want, ctx := range map[nappe.Status]context.Context{nappe.IterationLimit: t.Context(), nappe.Interrupted: cancelled} {
				p := &Problem{X: in.x, Labels: in.labels, Gamma: 1, Kernel: k}
				r, err := c.train(ctx, p, &nappe.Options{MaxIterations: 2})
				if err != nil || r.Status != want {
					t.Fatalf("%s with %+v gave %+v, %v, want %s", c.name, k, r, err, want)
				}
				checkClose(t, "the objective at the model", objectiveOf(t, p, &r.Model, kernelValues(k, in.x, in.x), nil), r.Objective, 1e-9)
			}
		}
	}
}

func TestRBFIgnoresALargeMean(t *testing.T) {
	in := newInstance(5, 80, 3, 2)
	p := &Problem{X: in.x, Labels: in.labels, Kernel: Kernel{Kind: RBF}}
	want := optimal(t)(Binary(t.Context(), p, nil)).Objective
	in.edit(func(_, _ int, v float64) float64 { return v + 1e7 })
	checkClose(t, "the objective", optimal(t)(Binary(t.Context(), p, nil)).Objective, want, 1e-7)
}

func TestKernelMatrixMayBeInSinglePrecision(t *testing.T) {
	for _, c := range classifiers {
		in := newInstance(8, 120, 2, c.classes)
		q := kernelValues(Kernel{Kind: RBF, Gamma: 0.1}, in.x, in.x)
		p := &Problem{X: q, Labels: in.labels, Gamma: 100, Kernel: Kernel{Kind: Precomputed}}
		want := optimal(t)(c.train(t.Context(), p, nil)).Objective
		q.Apply(func(_, _ int, v float64) float64 { return float64(float32(v)) }, q)
		checkClose(t, "the objective", optimal(t)(c.train(t.Context(), p, nil)).Objective, want, 1e-4)
	}
}
