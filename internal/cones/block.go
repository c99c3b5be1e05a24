// Package cones is the arithmetic of the cones: their scalings, the right sides of
// their centring conditions, and the longest steps that stay inside them. Each kind of
// cone has a file, and [Product] joins them for the loop.
//
// Every cone keeps the invariant W·z = W⁻ᵀ·s = λ. Directions are exchanged in that
// scaled space: ds stands for W⁻ᵀ·Δs and dz for W·Δz, and the linearised centring
// condition reads ds + dz = d. A PSD cone that takes the HKM direction is the
// exception, which [Linearization] describes.
//
// Three words are this package's:
//
//   - The target is the right side d of the centring condition.
//   - A block, or run, is consecutive cones of one kind, which are handled together.
//   - The margin of a vector is its least eigenvalue in the cone's Jordan algebra.
package cones

import "github.com/nappe-solver/nappe/cone"

// Direction is a scaled direction and the point λ that it starts from.
type Direction struct {
	Lambda, DS, DZ []float64
	// IsPredictor says that no step is taken along it, so that its longest one need only be estimated.
	IsPredictor bool
}

// Steps are the lengths of a primal and a dual step.
type Steps struct{ Primal, Dual float64 }

// span is the rows of one cone.
type span struct{ from, to int }

func (s span) of(v []float64) []float64 { return v[s.from:s.to] }

// block is the interface that each kind of cone implements. One block serves a run of
// consecutive cones of that kind, and its vectors cover the rows of the whole run.
type block interface {
	// degree is the barrier parameter.
	degree() int
	// center sets s and z to a point of the central path at μ = 1.
	center(s, z []float64)
	// accept reports whether s and z are interior. It may keep what it computes, such
	// as Cholesky factors, for the scale that follows.
	accept(s, z []float64) bool
	// scale computes W and λ at the point last accepted.
	scale(s, z, lambda []float64) bool
	// apply sets dst = op(W)·src; the two may be the same slice.
	apply(op cone.Op, dst, src []float64)
	// target sets d so that a full step aims at the point of the central path at mu.
	// It subtracts weight times Mehrotra's higher-order term, which it takes from the
	// predictor direction p. On a symmetric cone, λ∘d = mu·e − λ∘λ − weight·ds∘dz.
	target(d []float64, p Direction, mu, weight float64)
	// maxSteps returns the longest steps within limit that stay in the cones.
	maxSteps(p Direction, limit Steps) Steps
}

// symmetric is a block of self-scaled cones, whose center is s = z = e.
type symmetric interface {
	// margin returns the largest t for which v − t·e is in the cones.
	margin(v []float64) float64
}

// recenterer is a block that takes part in Gondzio's centrality corrector.
type recenterer interface {
	// recenter adds to d what moves the complementarity products of the trial
	// point at the given steps into [low, high].
	recenter(d []float64, p Direction, trial Steps, low, high float64)
}

// nonsymmetric is a block of cones that are not self-scaled.
type nonsymmetric interface {
	// imbalance is Product.Imbalance on its cones.
	imbalance(s, z []float64) float64
}

// PullInto returns the change that takes a complementarity product into [low, high].
// Products far above are lowered by no more than high, so that they do not swamp the
// corrector.
func PullInto(product, low, high float64) float64 {
	if product < low {
		return low - product
	}
	if product > high {
		return max(high-product, -high)
	}
	return 0
}
