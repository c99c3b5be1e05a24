package densecholesky

import (
	"context"
	"math"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/kkt"
)

// The regularisation is the general solver's, for the same reasons.
const (
	// withDiagonal is the term for a variable or a row that has a diagonal entry from the problem, and withoutDiagonal for the others.
	withDiagonal, withoutDiagonal = 1e-13, 1e-10
	// relativeShift is about one rounding error. A raised regularisation adds multiples of this share to each diagonal entry.
	relativeShift = 2e-16
	// A pivot under floorShare of its regularisation is rounding error, and becomes replacementFactor times that.
	floorShare, replacementFactor = 0.1, 1e4
)

// solver implements kkt.Solver.
type solver struct {
	*Plan
	// primal and dual multiply the regularisation of the variables and of the constraints.
	primal, dual float64
	// constant is the matrix without G, and regularization the default term for each diagonal entry.
	constant       dense.Mat
	regularization []float64
	// The factorisation is U'·Diag(pivots)·U.
	u      dense.Mat
	pivots []float64
	guard  dense.Guard
	// With the regularisation δ, row i has gain = factor·d/(d² + δ) and retained = d²/(d² + δ).
	gain, retained []float64
	// byLine and unknowns are scratch.
	byLine, unknowns []float64
}

// Solver allocates the solver of the plan.
func (p *Plan) Solver() kkt.Solver {
	n, m, order := len(p.data.C), len(p.data.H), p.order()
	memory := p.data.Memory.Floats(2*order*order + 6*order + 2*m + n + p.rows.Rows)
	take := func(length int) (v []float64) {
		v, memory = memory[:length:length], memory[length:]
		return v
	}
	s := &solver{
		Plan: p, primal: 1, dual: 1, u: dense.MatOf(order, order, take(order*order)), constant: dense.MatOf(order, order, take(order*order)),
		regularization: take(order), pivots: take(order), unknowns: take(order), gain: take(m), retained: take(m), byLine: take(n + p.rows.Rows),
		guard: dense.Guard{Signs: make([]int8, order), Floor: take(order), Replacement: take(order), Sizes: take(order)},
	}
	s.setConstant()
	return s
}

func (s *solver) setConstant() {
	n := len(s.data.C)
	for j := range s.regularization {
		s.guard.Signs[j], s.regularization[j] = -1, withoutDiagonal
	}
	for j := range n {
		row := s.constant.Row(j)
		if index, values := s.data.P.Column(j); len(values) == n {
			copy(row, values)
		} else {
			scatter(row, index, values)
		}
		index, values := s.data.A.Column(j)
		scatter(row[n:], index, values)
		if s.guard.Signs[j] = 1; row[j] > 0 {
			s.regularization[j] = withDiagonal
		}
	}
	for i, line := range s.line {
		if int(line) < n && s.factor[i] != 0 {
			s.regularization[line] = withDiagonal
		}
	}
}

func scatter(dst []float64, index []int, values []float64) {
	for k, i := range index {
		dst[i] = values[k]
	}
}

func (s *solver) Name() string { return "dense-cholesky" }

func (s *solver) Regularize(primal, dual float64) { s.primal, s.dual = primal, dual }

func (s *solver) CostRatio() float64 {
	// Each solve comes with some ten passes over the iterates in the loop, which take this many nanoseconds for each row.
	const loopTime = 5
	factor, solve := costs(s.rows.Cols, s.rows.Rows, s.order())
	return factor / (solve + loopTime*float64(len(s.data.H)+1))
}

func (s *solver) Factor(_ context.Context, w cone.Scaling) error {
	n, weights := len(s.data.C), s.weighLines(w)
	copy(s.u.Data, s.constant.Data)
	s.engine.Syrk(dense.Transposed, 1, s.rows, weights[n:], 1, s.u.View(0, 0, n, n))
	growth := 1 + relativeShift*(math.Sqrt(s.primal*s.dual)-1)
	for j, term := range s.regularization {
		diagonal := &s.u.Data[j*s.u.Stride+j]
		if j < n {
			term *= s.primal
			*diagonal = (*diagonal + weights[j] + term) * growth
		} else {
			term *= s.dual
			*diagonal = -term
		}
		s.guard.Floor[j], s.guard.Replacement[j], s.guard.Sizes[j] = floorShare*term, replacementFactor*term, math.Abs(*diagonal)
	}
	s.engine.LDL(s.u, s.pivots, s.guard)
	return s.engine.Err()
}

// weighLines returns, in scratch, the sum of factor²/(d² + δ) over the rows of each line. A bound needs no δ.
func (s *solver) weighLines(w cone.Scaling) []float64 {
	weights, i := s.byLine, 0
	clear(weights)
	for k := range s.data.Cones {
		for _, d := range w.Diagonal(k) {
			line, factor, diagonal := s.line[i], s.factor[i], d*d
			if int(line) >= s.rows.Cols {
				diagonal += s.dual * withDiagonal
			}
			weight := 1 / diagonal
			s.gain[i], s.retained[i] = factor*d*weight, d*d*weight
			weights[line] += factor * factor * weight
			i++
		}
	}
	return weights
}

func (s *solver) Solve(v kkt.Vector) error {
	n, lines, u := len(v.X), s.byLine, s.unknowns
	z, gain, retained := v.Z[:len(s.line)], s.gain[:len(s.line)], s.retained[:len(s.line)]
	clear(lines[copy(lines, v.X):])
	for i, line := range s.line {
		lines[line] += gain[i] * z[i]
	}
	copy(u[copy(u, lines[:n]):], v.Y)
	kernel.AxpyRows(1, s.rows.Data, n, lines[n:], u[:n])
	s.engine.Trsv(dense.Transposed, s.u, u)
	kernel.Div(u, u, s.pivots)
	s.engine.Trsv(dense.NoTrans, s.u, u)
	copy(v.Y, u[copy(v.X, u):])
	clear(lines[copy(lines, v.X):])
	kernel.DotRows(1, s.rows.Data, n, v.X, lines[n:])
	for i, line := range s.line {
		z[i] = gain[i]*lines[line] - retained[i]*z[i]
	}
	return nil
}
