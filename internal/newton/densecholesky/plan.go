// Package densecholesky solves the Newton equations of a small, dense LP or QP, for
// which the general solver's analysis would take as long as the iterations.
//
// With W = Diag(d), eliminating the rows of G leaves the quasi-definite matrix
//
//	⎡ P + G'·Diag(d)⁻²·G   A' ⎤
//	⎣ A                    0  ⎦
//
// which is regularised and factored as dense. A bound adds to the diagonal alone, and a
// row and its negative, the two sides of a constraint, share one row of the product.
package densecholesky

import (
	"math"
	"math/bits"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/system/arena"
)

// Times in nanoseconds.
const (
	// productTime is one multiply-add in the rank-k kernel, and streamTime one in a product with a vector.
	productTime, streamTime = 0.07, 0.15
	// generalTime is about the least that an iteration of the general solver takes for each entry, row and
	// variable, with a tenth of its analysis.
	generalTime = 15
	// From longIteration on, an analysis is a small part of a solve, and may find a structure that saves more.
	longIteration = 1e6
)

// A G with tallRatio rows for each variable and tallEntries in all repays the dense core's search for repeated rows.
const tallRatio, tallEntries = 8, 2000

// solvesPerFactor is the typical number of solves in an iteration.
const solvesPerFactor = 4

// Plan holds G by its distinct rows. The lines are the variables and then those rows: each row of G is a multiple of one line.
type Plan struct {
	engine *dense.Engine
	data   *problem.Data
	rows   dense.Mat
	// Row i of G is factor[i] times line[i].
	line   []int32
	factor []float64
}

// Analyze returns the plan for d, or nil if d has other cones than orthants or if the general solver may be faster.
func Analyze(e *dense.Engine, d *problem.Data) *Plan {
	n, p := len(d.C), len(d.B)
	size := len(d.P.Value)/2 + len(d.A.Value) + len(d.G.Value) + n + p + len(d.H)
	budget := min(longIteration, generalTime*float64(size))
	isConic := func(c cone.Cone) bool { return c.Kind() != cone.KindNonnegative && c.Dim() > 0 }
	if n == 0 || d.Factored != nil || iterationCost(n, len(d.G.Value)/n, n+p) > budget || slices.ContainsFunc(d.Cones, isConic) {
		return nil
	}
	if len(d.G.Value) > max(tallEntries, tallRatio*n*n) {
		return nil
	}
	plan := &Plan{engine: e, data: d, line: arena.Make[int32](d.Memory, len(d.H)), factor: d.Memory.Floats(len(d.H))}
	rows := plan.placeRows()
	cost := iterationCost(n, rows, n+p)
	// Beside a diagonal P the variables can be eliminated instead, which may leave a far smaller matrix.
	if cost > budget || len(d.P.Value) <= n && cost > 2*iterationCost(rows+p, n, rows+p)+generalTime*float64(n+len(d.H)) {
		return nil
	}
	plan.copyRows(rows)
	plan.mergeTwoSidedRows()
	return plan
}

// costs estimates a factorisation and a solve, for a product of so many rows of the given width and a matrix of the given order.
func costs(width, rows, order int) (factor, solve float64) {
	w, r, o := float64(width), float64(rows), float64(order)
	return productTime*(r*w*w/2+o*o*o/6) + streamTime*o*o, streamTime * (2*r*w + o*o)
}

func iterationCost(width, rows, order int) float64 {
	factor, solve := costs(width, rows, order)
	return factor + solvesPerFactor*solve
}

// Cost estimates the nanoseconds of an iteration.
func (p *Plan) Cost() float64 { return iterationCost(p.rows.Cols, p.rows.Rows, p.order()) }

// Bytes estimates the memory of the solver.
func (p *Plan) Bytes() float64 { return 8 * float64(len(p.rows.Data)+2*p.order()*p.order()) }

func (p *Plan) order() int { return len(p.data.C) + len(p.data.B) }

// placeRows gives a line of its own to each row with several entries, and returns their number.
func (p *Plan) placeRows() (rows int) {
	index := p.data.G.Index
	if len(index) == len(p.data.C)*len(p.line) {
		// Two full columns tell as much as all.
		index = index[:min(len(index), 2*len(p.line))]
	}
	for _, i := range index {
		p.line[i]++
	}
	for i, entries := range p.line {
		if p.line[i] = 0; entries > 1 {
			p.line[i], p.factor[i] = int32(len(p.data.C)+rows), 1
			rows++
		}
	}
	return rows
}

// copyRows fills in the dense rows, and gives each bound the line of its variable.
func (p *Plan) copyRows(rows int) {
	g, n := p.data.G, len(p.data.C)
	p.rows = dense.MatOf(rows, n, p.data.Memory.Floats(rows*n))
	if len(g.Value) == rows*n && rows == g.Rows {
		p.rows.TransposeFrom(dense.MatOf(n, rows, g.Value))
		return
	}
	for j := range n {
		index, values := g.Column(j)
		for k, i := range index {
			if row := int(p.line[i]) - n; row >= 0 {
				p.rows.Data[row*n+j] = values[k]
			} else {
				p.line[i], p.factor[i] = int32(j), values[k]
			}
		}
	}
}

// mergeTwoSidedRows drops each row that is the negative of an earlier one. It finds them
// in a hash table, by the size of their product with a vector in which no data has a pattern.
func (p *Plan) mergeTwoSidedRows() {
	// Any odd multiplier mixes the bits.
	const mixer = 0x9e3779b97f4a7c15
	n, tableBits := p.rows.Cols, bits.Len(uint(p.rows.Rows))+1
	// The table holds the number of a kept row plus 1.
	table, kept := make([]int32, 1<<tableBits), 0
	probe := make([]float64, n)
	for j := range probe {
		probe[j] = 1 / (math.Pi + float64(j))
	}
	for i, line := range p.line {
		if int(line) < n {
			continue
		}
		row := p.rows.Row(int(line) - n)
		slot := math.Float64bits(math.Abs(kernel.Dot(row, probe))) * mixer >> (64 - tableBits)
		for table[slot] != 0 && !areOpposite(row, p.rows.Row(int(table[slot])-1)) {
			slot = (slot + 1) & (1<<tableBits - 1)
		}
		if table[slot] != 0 {
			p.factor[i] = -1
		} else {
			copy(p.rows.Row(kept), row)
			kept++
			table[slot] = int32(kept)
		}
		p.line[i] = int32(n) + table[slot] - 1
	}
	p.rows.Rows = kept
}

func areOpposite(u, v []float64) bool {
	for j, uj := range u {
		if uj != -v[j] {
			return false
		}
	}
	return true
}
