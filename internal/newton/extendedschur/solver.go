// Package extendedschur solves the Newton equations of a semidefinite program by their Schur
// complement, assembled and factored in double-double arithmetic. Its factor has 22 digits, where a QR
// factorisation of W⁻ᵀG is worth about 28, but it takes sparse constraint matrices as they are.
package extendedschur

import (
	"context"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/extended"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/newton/internal/schur"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/kkt"
	"github.com/nappe-solver/nappe/linalg"
)

// leastTerm is the regularisation at which rounding alone moves the iterate by a hundredth of its size.
const leastTerm = 1e-14

// Solver implements kkt.Solver. It factors [P + G'W⁻¹W⁻ᵀG, A'; A, 0].
type Solver struct {
	engine *dense.Engine
	data   *problem.Data
	// places has each variable's place in the matrix.
	places []int
	// rows is G by rows, with those places for columns, and blocks has an element for each cone.
	rows         *linalg.Sparse
	blocks       []block
	factor       *extended.LDL
	scaling      cone.Scaling
	primal, dual float64
	// unknowns and perRow are scratch.
	unknowns, perRow []float64
	work             schur.Work
}

// block is a cone's first row. A PSD cone also has its variables and their matrices.
type block struct {
	first     int
	variables []int
	matrices  *schur.Block
}

// New returns the solver of d, for which Cost must be finite.
func New(e *dense.Engine, d *problem.Data) *Solver {
	order := len(d.C) + len(d.B)
	s := &Solver{
		engine: e, data: d, factor: extended.NewLDL(order),
		unknowns: make([]float64, order), perRow: make([]float64, len(d.H)),
	}
	sequence := eliminationOrder(d)
	s.rows, s.places = problem.Columns(d.G, sequence).Transpose(), make([]int, len(sequence))
	for place, j := range sequence {
		s.places[j] = place
	}
	first := 0
	for _, c := range d.Cones {
		b := block{first: first}
		if c.Order() > 0 {
			b.variables, b.matrices = matricesOf(s.rows, first, c)
		}
		s.blocks, first = append(s.blocks, b), first+c.Dim()
	}
	return s
}

func matricesOf(rows *linalg.Sparse, first int, c cone.Cone) (variables []int, matrices *schur.Block) {
	places := make([]int, c.Dim())
	for i := range places {
		places[i] = first + i
	}
	own := problem.Columns(rows, places)
	variables = slices.Compact(slices.Sorted(slices.Values(own.Index)))
	for k, j := range own.Index {
		own.Index[k], _ = slices.BinarySearch(variables, j)
	}
	own.Rows = len(variables)
	return variables, schur.New(c.Order(), own.Transpose(), nil)
}

// Name implements kkt.Named.
func (s *Solver) Name() string { return "schur (double-double)" }

// EliminatesPSD tells the loop that the third block row holds on the PSD cones.
func (s *Solver) EliminatesPSD() bool { return true }

// Regularize scales the regularisation.
func (s *Solver) Regularize(primal, dual float64) { s.primal, s.dual = primal, dual }

// Factor implements kkt.Solver.
func (s *Solver) Factor(_ context.Context, w cone.Scaling) error {
	s.scaling = w
	s.factor.Zero()
	s.addFixedTerms()
	for k, b := range s.blocks {
		if b.matrices != nil {
			_, inverse := w.Congruence(k)
			b.matrices.AddExtended(s.engine, dense.Mat(inverse.RawMatrix()), s.factor.Matrix, b.variables)
		} else if s.data.Cones[k].Dim() > 0 {
			s.addOrthant(b.first, w.Diagonal(k))
		}
	}
	if !s.factor.Factor(s.engine, len(s.data.C)) {
		return kkt.ErrSingular
	}
	return nil
}

// addFixedTerms adds P, A and the regularisation.
func (s *Solver) addFixedTerms() {
	d, n := s.data, len(s.data.C)
	for j, place := range s.places {
		s.factor.AddUpper(place, place, extended.Of(leastTerm*s.primal))
		rows, values := d.P.Column(j)
		for k := 0; k < len(rows) && rows[k] <= j; k++ {
			s.factor.AddUpper(s.places[rows[k]], place, extended.Of(values[k]))
		}
		rows, values = d.A.Column(j)
		for k, i := range rows {
			s.factor.AddUpper(place, n+i, extended.Of(values[k]))
		}
	}
	for i := range d.B {
		s.factor.AddUpper(n+i, n+i, extended.Of(-leastTerm*s.dual))
	}
}

func (s *Solver) addOrthant(first int, diagonal []float64) {
	for i, d := range diagonal {
		columns, values := s.rows.Column(first + i)
		for a, j := range columns {
			for b, k := range columns[:a+1] {
				s.factor.AddUpper(j, k, extended.Of(values[a]/d).Mul(extended.Of(values[b]/d)))
			}
		}
	}
}

// Solve implements kkt.Solver.
func (s *Solver) Solve(v kkt.Vector) error {
	x := s.unknowns[:len(v.X)]
	s.scaling.Apply(cone.Inverse, s.perRow, v.Z)
	s.rows.Apply(x, s.perRow)
	for j, place := range s.places {
		x[place] += v.X[j]
	}
	copy(s.unknowns[len(x):], v.Y)
	solution := s.factor.Solve(s.engine, s.unknowns)
	for j, place := range s.places {
		v.X[j] = x[place]
	}
	copy(v.Y, s.unknowns[len(x):])
	for k, b := range s.blocks {
		if image := s.perRow[b.first:][:s.data.Cones[k].Dim()]; b.matrices != nil {
			b.matrices.ApplyExtended(s.engine, &s.work, image, solution, b.variables)
		} else if len(image) > 0 {
			s.applyOrthant(image, b.first, s.scaling.Diagonal(k), solution)
		}
	}
	kernel.Axpby(1, s.perRow, -1, v.Z)
	return nil
}

// applyOrthant sets dst to an orthant's rows of W⁻ᵀG·x.
func (s *Solver) applyOrthant(dst []float64, first int, diagonal []float64, x extended.Vector) {
	for i, d := range diagonal {
		var sum extended.Number
		columns, values := s.rows.Column(first + i)
		for k, j := range columns {
			sum = sum.Add(x.At(j).Mul(extended.Of(values[k] / d)))
		}
		dst[i] = sum.High
	}
}
