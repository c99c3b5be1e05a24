// Package kkt is the seam between the interior-point loop and the linear
// algebra. Each iteration factors one matrix and solves a few systems with it:
//
//	⎡ P  A'  G'  ⎤ ⎡ Δx ⎤   ⎡ rx ⎤
//	⎢ A  0   0   ⎥ ⎢ Δy ⎥ = ⎢ ry ⎥
//	⎣ G  0  −W'W ⎦ ⎣ Δz ⎦   ⎣ rz ⎦
//
// This is equation (1.8) of Andersen, Dahl, Liu and Vandenberghe,
// "Interior-point methods for large-scale cone programming" (2011). The cone
// part crosses the seam in the scaled space, as W⁻ᵀ·rz going in and W·Δz
// coming out. With F = W⁻ᵀG, a [Solver] therefore solves
//
//	⎡ P  A'  F' ⎤ ⎡ X ⎤   ⎡ X ⎤
//	⎢ A  0   0  ⎥ ⎢ Y ⎥ = ⎢ Y ⎥
//	⎣ F  0  −I  ⎦ ⎣ Z ⎦   ⎣ Z ⎦
//	              after   before
//
// The loop refines what it gets back, so a regularised or otherwise inexact
// factorisation is fine.
package kkt

import (
	"context"
	"errors"

	"github.com/nappe-solver/nappe/cone"
)

// Vector is a right side or a solution. Its parts have the lengths of c, b and h.
type Vector struct{ X, Y, Z []float64 }

// Solver solves the Newton equations of one problem. A solve calls it from
// one goroutine at a time.
type Solver interface {
	// Factor prepares for systems with the scaling w. It should return soon
	// after ctx ends.
	Factor(ctx context.Context, w cone.Scaling) error
	// Solve replaces the right side v by the solution.
	Solve(v Vector) error
}

// ErrSingular, returned or wrapped by a Solver, says that the matrix was too
// ill-conditioned to go on. The solve then ends with its best iterate and a
// status. Any other error ends the solve with that error.
var ErrSingular = errors.New("the Newton equations are numerically singular")

// BatchSolver is a Solver that gains from taking several right sides at once.
type BatchSolver interface {
	Solver
	// SolveAll is Solve on each of the vectors.
	SolveAll(vs []Vector) error
}

// SelfRefiner is a Solver that can spare the loop its refinement.
type SelfRefiner interface {
	Solver
	// Refines reports whether solutions with the current factorisation are
	// already as accurate as they can be made.
	Refines() bool
}

// Costed is a Solver that knows what its work costs. The loop spends more
// solves on correctors, to save iterations, the dearer a factorisation is.
type Costed interface {
	Solver
	// CostRatio estimates the time of Factor over the time of one Solve.
	CostRatio() float64
}

// Named is a Solver with a name for the log and the result. Others are called "custom".
type Named interface {
	Solver
	Name() string
}

// Func makes a Solver of a function that factors and returns the function that solves.
func Func(factor func(ctx context.Context, w cone.Scaling) (solve func(v Vector), err error)) Solver {
	return &funcSolver{factor: factor}
}

type funcSolver struct {
	factor func(context.Context, cone.Scaling) (func(Vector), error)
	solve  func(Vector)
}

func (f *funcSolver) Factor(ctx context.Context, w cone.Scaling) (err error) {
	f.solve, err = f.factor(ctx, w)
	return err
}

func (f *funcSolver) Solve(v Vector) error {
	f.solve(v)
	return nil
}
