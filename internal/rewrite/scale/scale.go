// Package scale restates a problem in given units, in which its entries are near 1:
//
//	Ã = E·A·D,  G̃ = M·F·G·D,  b̃ = E·b,  h̃ = M·F·h,  P̃ = σ·D·P·D,  c̃ = σ·D·c
//
// D, E and F are positive and diagonal. M mixes pairs of rows, so that M·F takes
// each cone to one of the same kind: it turns a rotated second-order cone back,
// and takes a·y from the x of an exponential cone whose z was divided by eᵃ.
package scale

import (
	"math"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
	"github.com/nappe-solver/nappe/internal/system/arena"
	"github.com/nappe-solver/nappe/linalg"
)

// farSide is the right side that a far limit gets: well clear of the others, which are near 1, yet no outlier.
const farSide = 16

// Scaling holds D, E, F, M and σ. It is a problem.Rewrite.
type Scaling struct {
	Variables, Equalities, ConeRows []float64
	Objective                       float64
	// mixes are M, and inverse, transpose and inverseTranspose what their names say.
	mixes, inverse, transpose, inverseTranspose problem.Mixes

	restored problem.Point
}

// New returns the scaling to the units u, of a problem whose cones have the geometry g.
// A far limit is divided by its distance, so that its slack starts like any other.
func New(u *units.Units, g *problem.Geometry) *Scaling {
	s := &Scaling{Variables: slices.Clone(u.Variables), Equalities: inverses(u.Equalities), ConeRows: inverses(u.ConeRows), Objective: 1 / u.Objective}
	for _, far := range u.Far {
		kernel.Scale(farSide/far.Distance, s.ConeRows[far.From:far.To])
	}
	for k := range g.Blocks {
		if b := &g.Blocks[k]; b.Partner != 0 {
			s.addMix(problem.Rotate(b.From, b.Partner))
		} else if b.IsExponential() {
			x, y, _ := b.ExponentialRows(false)
			if shift := math.Log(s.ConeRows[y] / s.ConeRows[b.To-1]); shift != 0 {
				s.addMix(problem.Mix{First: x, Second: y, Matrix: [2][2]float64{{1, -shift}, {0, 1}}})
			}
		}
	}
	return s
}

func inverses(v []float64) []float64 {
	out := slices.Repeat([]float64{1}, len(v))
	kernel.Div(out, out, v)
	return out
}

func (s *Scaling) addMix(m problem.Mix) {
	with := func(a, b, c, d float64) problem.Mix {
		return problem.Mix{First: m.First, Second: m.Second, Matrix: [2][2]float64{{a, b}, {c, d}}}
	}
	a, b, c, d := m.Matrix[0][0], m.Matrix[0][1], m.Matrix[1][0], m.Matrix[1][1]
	det := a*d - b*c
	s.mixes, s.transpose = append(s.mixes, m), append(s.transpose, with(a, c, b, d))
	s.inverse = append(s.inverse, with(d/det, -b/det, -c/det, a/det))
	s.inverseTranspose = append(s.inverseTranspose, with(d/det, -c/det, -b/det, a/det))
}

// Apply returns the scaled problem, which may share its patterns with d.
func (s *Scaling) Apply(d *problem.Data) *problem.Data {
	scaled := &problem.Data{
		P: scaleMatrix(d.Memory, d.P, s.Objective, s.Variables, s.Variables), A: scaleMatrix(d.Memory, d.A, 1, s.Equalities, s.Variables),
		G: s.mixes.Matrix(scaleMatrix(d.Memory, d.G, 1, s.ConeRows, s.Variables)), Factored: d.Factored.Scaled(s.ConeRows, s.Variables), Terms: d.Terms,
	}
	scaled.C, scaled.B, scaled.H = d.Memory.Clone(d.C), d.Memory.Clone(d.B), d.Memory.Clone(d.H)
	s.ScaleVectors(&scaled.Terms, &d.Terms)
	return scaled
}

// ScaleVectors sets c, b, h and the constant of dst to the scaled ones of src.
func (s *Scaling) ScaleVectors(dst, src *problem.Terms) {
	kernel.Mul(dst.C, src.C, s.Variables)
	kernel.Scale(s.Objective, dst.C)
	kernel.Mul(dst.B, src.B, s.Equalities)
	kernel.Mul(dst.H, src.H, s.ConeRows)
	s.mixes.Apply(dst.H)
	dst.Constant = s.Objective * src.Constant
}

func scaleMatrix(memory *arena.Arena, m *linalg.Sparse, all float64, rows, columns []float64) *linalg.Sparse {
	scaled := *m
	scaled.Value = memory.Floats(len(m.Value))
	for j, factor := range columns {
		index, values := m.Column(j)
		dst := scaled.Value[m.Start[j]:][:len(values)]
		if len(values) == len(rows) {
			kernel.Combine(dst, factor, rows, 0, rows)
			kernel.Mul(dst, dst, values)
			kernel.Scale(all, dst)
			continue
		}
		for k, i := range index {
			dst[k] = values[k] * (rows[i] * factor) * all
		}
	}
	return &scaled
}

// Restore implements problem.Rewrite.
func (s *Scaling) Restore(p problem.Point, _ problem.Meaning) problem.Point {
	if s.restored.X == nil {
		s.restored = p.Clone()
	}
	r := s.restored
	r.CopyFrom(p)
	s.transpose.Apply(r.Z)
	s.inverse.Apply(r.S)
	kernel.Mul(r.X, r.X, s.Variables)
	kernel.Mul(r.Y, r.Y, s.Equalities)
	kernel.Mul(r.Z, r.Z, s.ConeRows)
	kernel.Div(r.S, r.S, s.ConeRows)
	kernel.Scale(1/s.Objective, r.Y)
	kernel.Scale(1/s.Objective, r.Z)
	return r
}

// Scale takes p to the scaled problem, in place.
func (s *Scaling) Scale(p problem.Point) {
	kernel.Div(p.X, p.X, s.Variables)
	kernel.Div(p.Y, p.Y, s.Equalities)
	kernel.Div(p.Z, p.Z, s.ConeRows)
	kernel.Mul(p.S, p.S, s.ConeRows)
	kernel.Scale(s.Objective, p.Y)
	kernel.Scale(s.Objective, p.Z)
	s.inverseTranspose.Apply(p.Z)
	s.mixes.Apply(p.S)
}
