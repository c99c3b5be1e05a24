package svm

import (
	"context"
	"math"
	"slices"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/samples"
	"github.com/nappe-solver/nappe/internal/system/machine"
	"github.com/nappe-solver/nappe/structured/internal/basis"
	"github.com/nappe-solver/nappe/structured/internal/fit"
	"github.com/nappe-solver/nappe/structured/svm/internal/crammer"
	"github.com/nappe-solver/nappe/structured/svm/internal/margin"
)

// primal is an SVM stated in its weights.
type primal interface {
	Program() *nappe.Problem
	// Solution returns copies, each with a row for each output.
	Solution(nappe.Point) (weights, duals dense.Mat)
}

// primalProgram trains a linear model of the columns of data, as a fit.Program.
type primalProgram struct {
	*training
	scaling
	data samples.Matrix
	// basis is that of the data, with a column of ones for the intercepts. The shapes of uncertainty are stated in it.
	basis       *basis.Basis
	uncertainty margin.Uncertainty
	primal      primal
}

func (t *training) newPrimalProgram(data samples.Matrix) (p *primalProgram, err error) {
	p = &primalProgram{training: t, data: data}
	_, penalized := data.Dims()
	if t.formulation != multiclass {
		if err := machine.Fit("the SVM's Newton matrix", 8*float64(penalized)*float64(penalized)); err != nil {
			return nil, err
		}
	}
	if t.formulation == multiclass {
		data = samples.Compressed(data)
	}
	if t.hasConstantFeature() {
		penalized++
	}
	if !t.NoIntercept {
		data = samples.WithOnes(data)
	}
	if p.basis, err = basis.New(t.Engine, data, penalized, 1/t.Gamma); err != nil {
		return nil, err
	}
	if p.uncertainty, err = t.uncertainty(); err != nil {
		return nil, err
	}
	p.chooseUnits()
	return p, nil
}

// chooseUnits gives each weight about the same curvature, which it gets from the samples, their ellipsoids and the norm.
func (p *primalProgram) chooseUnits() {
	stack, rows := p.uncertainty.Stack, float64(samples.TotalRows(p.x))
	p.basis.ShearRows(stack)
	ridge, squares := p.basis.Ridge(1/p.Gamma), slices.Clone(p.basis.Squares)
	samplesPerShape := rows / float64(len(p.uncertainty.Ends))
	for i := range stack.Rows {
		for j, v := range stack.Row(i) {
			squares[j] += samplesPerShape * v * v
		}
	}
	for j, square := range squares {
		p.basis.Units[j] = math.Sqrt(rows / (square + ridge.At(j, j)))
	}
	for i := range stack.Rows {
		kernel.Mul(stack.Row(i), stack.Row(i), p.basis.Units)
	}
}

// Formulate implements fit.Program.
func (p *primalProgram) Formulate(_ context.Context, best *fit.Outcome[*Result]) (_ *fit.Formulation, err error) {
	if !p.advance(p.Gamma, best) {
		return nil, nil
	}
	f, x, ridge, prices := &fit.Formulation{Scale: p.scale}, p.basis.X(), p.basis.Ridge(p.scale), p.scaled(p.prices)
	if p.formulation == multiclass {
		problem := &crammer.Problem{Engine: p.Cancellable, X: x, Ridge: ridge, Labels: p.Labels, Classes: p.classes, Prices: prices}
		if f.Newton, err = crammer.NewNewton(problem); err != nil {
			return nil, err
		}
		p.primal = problem
	} else {
		problem := &margin.Problem{Engine: p.Cancellable, X: x, Ridge: ridge, Signs: p.signs(), Prices: prices, Uncertainty: p.uncertainty}
		p.primal, f.Newton = problem, margin.NewNewton(problem)
	}
	f.Problem = p.primal.Program()
	return f, nil
}

// Evaluate implements fit.Program.
func (p *primalProgram) Evaluate(r *nappe.Result) (*Result, fit.Value) {
	c, duals := p.candidate(r.Point)
	value := p.value(c, r.DualObjective)
	return c.result(duals), value
}

// candidate returns the user's model and duals at a point.
func (p *primalProgram) candidate(at nappe.Point) (*candidate, dense.Mat) {
	weights, duals := p.primal.Solution(at)
	kernel.Scale(1/p.scale, duals.Data)
	radii := p.uncertainty.Radii(p.Engine, weights.Row(0))
	for k := range weights.Rows {
		p.basis.ToUser(weights.Row(k))
	}
	c := p.linearCandidate(p.data, weights, p.basis.Sizes)
	kernel.Axpy(-1, radii, c.margins)
	c.Support = p.supportOf(duals, c.margins, supportBias)
	return c, duals
}

// linearCandidate scores a linear model on the data as it was given. The weights have a row for
// each output, with any intercept last, and sizes has the size of the column that each multiplies.
func (t *training) linearCandidate(data samples.Matrix, weights dense.Mat, sizes []float64) *candidate {
	_, features := data.Dims()
	slopes, scores := dense.NewMat(weights.Rows, features), dense.NewMat(weights.Rows, t.rows)
	c := &candidate{Model: Model{Weights: asDense(slopes), Intercepts: make([]float64, weights.Rows)}, scoreError: scoreError(weights, sizes)}
	for k := range weights.Rows {
		copy(slopes.Row(k), weights.Row(k))
		copy(c.Intercepts[k:k+1], weights.Row(k)[features:])
	}
	data.Mul(t.Engine, scores, slopes)
	addIntercepts(scores, c.Intercepts)
	c.margins, c.norm = t.marginsOf(scores), kernel.Dot(slopes.Data, slopes.Data)/2+t.interceptNorm(c.Intercepts)
	return c
}

// hasConstantFeature reports whether the intercepts are weights, which adds 1 to the kernel.
func (t *training) hasConstantFeature() bool { return t.formulation == multiclass && !t.NoIntercept }

// interceptNorm returns the intercepts' part of ‖w‖²/2.
func (t *training) interceptNorm(intercepts []float64) float64 {
	if !t.hasConstantFeature() {
		return 0
	}
	return kernel.Dot(intercepts, intercepts) / 2
}
