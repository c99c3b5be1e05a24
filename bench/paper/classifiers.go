package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/linalg"
	"github.com/nappe-solver/nappe/structured/svm"
)

const (
	// labelNoise is the noise in a class's score, beside a signal of 1, so that the classes overlap.
	labelNoise = 0.3
	// uncertainty is about ‖Sⱼw‖/‖w‖, beside features of size 1.
	uncertainty = 0.1
)

// labelled returns normal samples, each in the class with the largest noisy linear score.
func (s source) labelled(rows, cols, classes int) *svm.Problem {
	x, weights := s.matrix(rows, cols), s.matrix(classes, cols)
	p, scores := &svm.Problem{X: x, Labels: make([]int, rows), Gamma: 1}, make([]float64, classes)
	for i := range rows {
		for k := range scores {
			scores[k] = floats.Dot(weights.RawRowView(k), x.RawRowView(i))/math.Sqrt(float64(cols)) + labelNoise*s.NormFloat64()
		}
		p.Labels[i] = floats.MaxIdx(scores)
	}
	return p
}

func trained(r *svm.Result, err error) (outcome, error) {
	if err != nil {
		return outcome{}, err
	}
	return outcomeOf(r.Status, r.Progress), nil
}

func newMulticlass(random source, s size) instance {
	p := random.labelled(s.Rows, s.Cols, s.Groups)
	return instance{solve: func(ctx context.Context, o *nappe.Options) (outcome, error) {
		return trained(svm.Multiclass(ctx, p, o))
	}}
}

// newRobust gives the samples to the ellipsoids in turn. With none, it is the binary SVM.
func newRobust(random source, s size) instance {
	p := random.labelled(s.Rows, s.Cols, 2)
	for range s.Groups {
		shape := random.matrix(s.Cols, s.Cols)
		shape.Scale(uncertainty/math.Sqrt(float64(s.Cols)), shape)
		p.Shapes = append(p.Shapes, shape)
	}
	for i := 0; i < s.Rows && s.Groups > 0; i++ {
		p.Groups = append(p.Groups, i%s.Groups)
	}
	return instance{
		solve:    func(ctx context.Context, o *nappe.Options) (outcome, error) { return trained(svm.Robust(ctx, p, o)) },
		explicit: func() *nappe.Problem { return explicitRobust(p) },
	}
}

// explicitRobust returns (1.25) in (w, b, u, v).
func explicitRobust(p *svm.Problem) *nappe.Problem {
	x, t := p.X.(*mat.Dense), len(p.Shapes)
	rows, n := x.Dims()
	u, v := n+1, n+1+t
	g, quadratic := &linalg.Triplets{Rows: 2*rows + t*(n+1), Cols: v + rows}, &linalg.Triplets{Rows: v + rows, Cols: v + rows}
	program := &nappe.Problem{
		P: quadratic, C: prices(v, rows, p.Gamma), G: g, H: make([]float64, g.Rows), Cones: []cone.Cone{cone.Nonnegative(2 * rows)},
	}
	for j := range n {
		quadratic.Add(j, j, 1)
	}
	for i, label := range p.Labels {
		sign := float64(2*label - 1)
		addRow(g, i, -sign, x.RawRowView(i))
		g.Add(i, n, -sign)
		g.Add(i, v+i, -1)
		g.Add(rows+i, v+i, -1)
		program.H[i] = -1
	}
	for i, j := range p.Groups {
		g.Add(i, u+j, 1)
	}
	for j, shape := range p.Shapes {
		top := 2*rows + j*(n+1)
		g.Add(top, u+j, -1)
		for i := range n {
			addRow(g, top+1+i, -1, shape.(*mat.Dense).RawRowView(i))
		}
		program.Cones = append(program.Cones, cone.SecondOrder(n+1))
	}
	return program
}
