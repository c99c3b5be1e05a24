package quasi

import (
	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/ldl"
)

// A pivot under floorShare of its least possible size is rounding error. It is
// given boostOfLeast times that size, which damps the unknown without cutting
// it off from refinement.
const (
	floorShare   = 0.1
	boostOfLeast = 1e4
)

// MaxBatch is the most right sides that Solve takes.
const MaxBatch = 2

// System is a quasi-definite matrix and its factorisation.
type System struct {
	*Plan
	engine *dense.Engine
	factor *ldl.Factor
	edges  []float64

	// inverse holds 1/diagonal at the eliminated nodes.
	inverse            []float64
	panel, product     dense.Mat
	panelWeights       []float64
	values, column     []float64
	floor, replacement []float64

	reduced           [][]float64
	panelIn, panelOut []float64
}

// NewSystem allocates the system of a plan.
func NewSystem(e *dense.Engine, p *Plan) *System {
	order, width := len(p.kept), len(p.panelColumns)
	signs := make([]int8, order)
	for j, node := range p.kept {
		signs[j] = p.graph.Signs[node]
	}
	vector := func(n int) []float64 { return make([]float64, n) }
	s := &System{
		Plan: p, engine: e, factor: ldl.New(e, p.analysis, signs),
		inverse: vector(len(p.graph.Signs)),
		panel:   dense.NewMat(len(p.paneled), width), product: dense.NewMat(width, width),
		panelWeights: vector(len(p.paneled)), panelIn: vector(len(p.paneled)), panelOut: vector(width),
		values: vector(len(p.pattern.Index)), column: vector(order),
		floor: vector(order), replacement: vector(order),
	}
	for range MaxBatch {
		s.reduced = append(s.reduced, vector(order))
	}
	return s
}

// SetEdges sets the entries off the diagonal. The system keeps the slice.
func (s *System) SetEdges(values []float64) {
	s.edges = values
	for k, edge := range s.linkEdge {
		s.links[k].value = values[edge]
	}
	for k, edge := range s.panelEdges {
		s.panel.Data[s.panelSlots[k]] = values[edge]
	}
}

// Factor factors the matrix with the given diagonal, which must have no zero.
// In exact arithmetic no pivot is smaller than least at its node.
func (s *System) Factor(diagonal, least []float64) error {
	for _, node := range s.scattered {
		s.inverse[node] = 1 / diagonal[node]
	}
	for k, node := range s.paneled {
		s.panelWeights[k] = 1 / diagonal[node]
	}
	s.engine.Syrk(dense.Transposed, -1, s.panel, s.panelWeights, 0, s.product)
	panelRow := 0
	for j, node := range s.kept {
		values := s.values[s.pattern.Start[j]:s.pattern.Start[j+1]]
		s.assemble(j, values)
		if panelRow < len(s.panelColumns) && int(s.panelColumns[panelRow]) == j {
			for k, v := range s.product.Row(panelRow)[panelRow:] {
				values[k] += v
			}
			panelRow++
		}
		values[0] += diagonal[node]
		s.floor[j], s.replacement[j] = floorShare*least[node], boostOfLeast*least[node]
	}
	_, err := s.factor.Factor(s.values, s.floor, s.replacement)
	return err
}

// assemble sets values to column j of the reduced matrix, without the panel and the diagonal.
func (s *System) assemble(j int, values []float64) {
	column := s.column
	for _, edge := range s.inner.of(j) {
		column[s.outerEnd[edge]] = s.edges[edge]
	}
	for _, k := range s.linksAt.of(j) {
		links := s.links[k:s.linkEnd[k]]
		weight := links[0].value * s.inverse[links[0].node]
		for _, l := range links {
			column[l.place] -= weight * l.value
		}
	}
	for k, i := range s.pattern.Index[s.pattern.Start[j]:][:len(values)] {
		values[k], column[i] = column[i], 0
	}
}

// Solve replaces each of at most MaxBatch right sides by its solution.
func (s *System) Solve(vs [][]float64) {
	for k, v := range vs {
		s.reduce(s.reduced[k], v)
	}
	s.factor.Solve(s.reduced[:len(vs)]...)
	for k, v := range vs {
		s.recover(v, s.reduced[k])
	}
}

// reduce sets r = v_R − B'·K_EE⁻¹·v_E.
func (s *System) reduce(r, v []float64) {
	for j, node := range s.kept {
		r[j] = v[node]
	}
	inverse := s.inverse[:len(v)]
	for _, l := range s.links {
		r[l.place] -= l.value * inverse[l.node] * v[l.node]
	}
	if len(s.paneled) == 0 {
		return
	}
	for k, node := range s.paneled {
		s.panelIn[k] = s.panelWeights[k] * v[node]
	}
	s.engine.Gemv(dense.Transposed, 1, s.panel, s.panelIn, 0, s.panelOut)
	for c, place := range s.panelColumns {
		r[place] -= s.panelOut[c]
	}
}

// recover sets v_R = r and v_E = K_EE⁻¹·(v_E − B·r).
func (s *System) recover(v, r []float64) {
	for j, node := range s.kept {
		v[node] = r[j]
	}
	for _, l := range s.links {
		v[l.node] -= l.value * r[l.place]
	}
	for _, node := range s.scattered {
		v[node] *= s.inverse[node]
	}
	if len(s.paneled) == 0 {
		return
	}
	for c, place := range s.panelColumns {
		s.panelOut[c] = r[place]
	}
	s.engine.Gemv(dense.NoTrans, 1, s.panel, s.panelOut, 0, s.panelIn)
	for k, node := range s.paneled {
		v[node] = s.panelWeights[k] * (v[node] - s.panelIn[k])
	}
}
