// Package instance builds the cone program of a file, a constraint at a time.
package instance

import (
	"fmt"
	"math"
	"slices"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/chordal"
	"github.com/nappe-solver/nappe/internal/kernel"
	"github.com/nappe-solver/nappe/internal/machine"
	"github.com/nappe-solver/nappe/internal/svec"
	"github.com/nappe-solver/nappe/linalg"
)

// File is format.File, which documents it.
type File struct {
	Name                        string
	Problem                     *nappe.Problem
	Maximize                    bool
	Variables, Rows, Equalities []string
	Warnings                    []string
	AtLeast                     []bool
}

// MaxSize is the most variables or rows that a file may state.
const MaxSize = 1 << 28

// Fit refuses a number of variables and rows that is past the limit or the machine's memory.
func Fit(count float64) error {
	// The bytes that a solve takes for each of them.
	const bytesEach = 400
	if count > MaxSize {
		return fmt.Errorf("the problem has %.3g variables and rows, and the limit is %d", count, MaxSize)
	}
	return machine.Fit(fmt.Sprintf("a problem of %.0f variables and rows", count), bytesEach*count)
}

// IntegerError refuses an integer variable.
func IntegerError(name string) error {
	return fmt.Errorf("the variable %s is integer, and only continuous problems are solved; give --relax to drop integrality", name)
}

// Affine is the function Σ Value[k]·x[Index[k]] + Constant.
type Affine struct {
	Index    []int
	Value    []float64
	Constant float64
}

// Variable returns the function xⱼ.
func Variable(j int) Affine { return Affine{Index: []int{j}, Value: []float64{1}} }

// Sum returns a·f + b·g.
func Sum(a float64, f Affine, b float64, g Affine) Affine {
	sum := Affine{slices.Concat(f.Index, g.Index), slices.Concat(f.Value, g.Value), a*f.Constant + b*g.Constant}
	kernel.Scale(a, sum.Value[:len(f.Value)])
	kernel.Scale(b, sum.Value[len(f.Value):])
	return sum
}

// Builder gathers a problem. Its zero value is ready.
type Builder struct {
	File
	// Objective and Quadratic, which is P with both triangles, are in the file's own sense.
	Objective Affine
	Quadratic linalg.Triplets

	g, a  linalg.Triplets
	h, b  []float64
	cones []cone.Cone
}

// Warnf adds a warning, unless there are many already.
func (b *Builder) Warnf(format string, args ...any) {
	const most = 20
	if len(b.Warnings) < most {
		b.Warnings = append(b.Warnings, fmt.Sprintf(format, args...))
	} else if len(b.Warnings) == most {
		b.Warnings = append(b.Warnings, "further warnings are left out")
	}
}

// Zero adds the constraint f = 0.
func (b *Builder) Zero(f Affine) {
	for k, j := range f.Index {
		b.a.Add(len(b.b), j, f.Value[k])
	}
	b.b = append(b.b, 0-f.Constant)
}

// Row adds factor·f as the next entry of s, for the cone that Close then names.
func (b *Builder) Row(factor float64, f Affine) {
	for k, j := range f.Index {
		b.g.Add(len(b.h), j, -factor*f.Value[k])
	}
	b.h = append(b.h, factor*f.Constant+0)
}

// Close ends the rows of a cone. Orthants in a row become one.
func (b *Builder) Close(c cone.Cone) {
	last := len(b.cones) - 1
	if last >= 0 && c.Kind() == cone.KindNonnegative && b.cones[last].Kind() == cone.KindNonnegative {
		b.cones[last] = cone.Nonnegative(b.cones[last].Dim() + c.Dim())
	} else {
		b.cones = append(b.cones, c)
	}
}

// Cone adds the constraint that the functions lie in c.
func (b *Builder) Cone(c cone.Cone, fs ...Affine) {
	for _, f := range fs {
		b.Row(1, f)
	}
	b.Close(c)
}

// Rotated adds 2·f₀·f₁ ≥ ‖the rest‖² with f₀, f₁ ≥ 0.
func (b *Builder) Rotated(fs ...Affine) {
	const half = math.Sqrt2 / 2
	b.Row(1, Sum(half, fs[0], half, fs[1]))
	b.Row(1, Sum(half, fs[0], -half, fs[1]))
	b.Cone(cone.SecondOrder(len(fs)), fs[2:]...)
}

// NameRows gives the name to each row of G that has none yet.
func (b *Builder) NameRows(name string) {
	for len(b.Rows) < len(b.h) {
		b.Rows, b.AtLeast = append(b.Rows, name), append(b.AtLeast, false)
	}
}

// Term is Value·x[Variable] at an entry of a symmetric matrix and its mirror
// image, or the constant Value there if Variable is negative.
type Term struct {
	cone.Entry
	Variable int
	Value    float64
}

// LMI adds the constraint that a sum of terms is positive semidefinite. A large
// sparse one takes rows only for a chordal pattern that covers its terms.
func (b *Builder) LMI(order int, terms []Term) error {
	// A whole cone of this order has 80,000 rows, which cost little beside its factorisations.
	const wholeOrder = 400
	c, place := cone.PSD(order), func(e cone.Entry) int { return svec.Index(order, e.Row, e.Col) }
	if err := Fit(float64(len(b.h) + order)); err != nil {
		return err
	}
	if order > wholeOrder && len(terms) < svec.Len(order)/4 {
		entries := make([]cone.Entry, len(terms))
		for k, t := range terms {
			entries[k] = t.Entry
		}
		if pattern := chordal.Extend(order, entries, min(svec.Len(order)/2, MaxSize)); pattern != nil {
			c, place = cone.PSDOnPattern(order, pattern), func(e cone.Entry) int { return chordal.Find(pattern, e) }
		}
	}
	first := len(b.h)
	if err := Fit(float64(first + c.Dim())); err != nil {
		return err
	}
	b.h = append(b.h, make([]float64, c.Dim())...)
	for _, t := range terms {
		row, value := first+place(t.Entry), t.Value
		if t.Row != t.Col {
			value *= math.Sqrt2
		}
		if t.Variable < 0 {
			b.h[row] += value
		} else {
			b.g.Add(row, t.Variable, -value)
		}
	}
	b.Close(c)
	return nil
}

// Finish returns the file, which has n variables.
func (b *Builder) Finish(n int) (f *File, err error) {
	p := &nappe.Problem{C: make([]float64, n), Constant: b.Objective.Constant, H: b.h, B: b.b, Cones: b.cones}
	for k, j := range b.Objective.Index {
		p.C[j] += b.Objective.Value[k]
	}
	if b.Maximize {
		kernel.Scale(-1, p.C)
		kernel.Scale(-1, b.Quadratic.Value)
		p.Constant = -p.Constant
	}
	compress := func(t *linalg.Triplets, rows int) (m *linalg.Sparse) {
		if t.Rows, t.Cols = rows, n; err == nil {
			m, err = t.Compress()
		}
		return m
	}
	p.G, p.A = compress(&b.g, len(b.h)), compress(&b.a, len(b.b))
	if len(b.Quadratic.Value) > 0 {
		p.P = compress(&b.Quadratic, n)
	}
	file := b.File
	file.Problem = p
	return &file, err
}
