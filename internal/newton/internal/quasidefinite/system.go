package quasidefinite

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// In exact arithmetic each pivot has a least possible size, its regularisation. A
// pivot under floorShare of that is rounding error, and is replaced by
// replacementFactor times that size. This dynamic regularisation damps the unknown,
// but still lets refinement correct it.
const (
	floorShare        = 0.1
	replacementFactor = 1e4
)

// MaxBatch is the most right sides that Solve takes.
const MaxBatch = 2

// factorization eliminates the scattered nodes, and factors the reduced matrix, sparse or dense. Its vectors are by node.
type factorization interface {
	setLinks(edges []float64)
	// assemble sets some columns of the reduced matrix. Its scratch is a column of zeros, and is left so.
	assemble(from, to int, scratch []float64)
	factor(diagonal, least []float64, shift float64) error
	solve(vs [][]float64)
}

// System is a quasi-definite matrix and its factorisation.
type System struct {
	*Plan
	engine          *dense.Engine
	factorization   factorization
	edges, diagonal []float64
	// blocks are the matrices of the cliques, and last the panel's product.
	blocks []dense.Mat

	panel                           dense.Mat
	panelWeights, panelIn, panelOut []float64
	// columns has a column of zeros for each thread that assembles.
	columns [][]float64
	task    func(*dense.Engine, int)
}

const (
	// threadedAssembly is the nanoseconds from which a pass over the links repays threads.
	threadedAssembly = 60e3
	// assemblyTasks is more than there are threads, to even out columns of unlike
	// cost.
	assemblyTasks = 16
)

// NewSystem allocates the system of a plan.
func NewSystem(e *dense.Engine, p *Plan) *System {
	width := len(p.panelColumns)
	s := &System{
		Plan: p, engine: e, panel: dense.NewMat(len(p.paneled), width), blocks: make([]dense.Mat, len(p.cliques)),
		panelWeights: make([]float64, len(p.paneled)), panelIn: make([]float64, len(p.paneled)), panelOut: make([]float64, width),
	}
	s.blocks[len(s.blocks)-1], s.task = dense.NewMat(width, width), s.assembleShare
	cost := p.assemblyCost
	if p.IsDense() {
		s.factorization = newDenseFactor(s)
	} else {
		sparse := newSparseFactor(s)
		s.factorization, cost = sparse, scatterTime*float64(len(sparse.values))
	}
	for len(s.columns) == 0 || len(s.columns) < e.Threads() && cost > threadedAssembly {
		s.columns = append(s.columns, make([]float64, len(p.kept)))
	}
	return s
}

// SetClique gives the upper triangle of a clique's matrix, which is read at each Factor.
func (s *System) SetClique(k int, m dense.Mat) { s.blocks[k] = m }

// SetEdges sets the entries off the diagonal. The system keeps the slice.
func (s *System) SetEdges(values []float64) {
	s.edges = values
	s.factorization.setLinks(values)
	for k, edge := range s.panelEdges {
		s.panel.Data[s.panelSlots[k]] = values[edge]
	}
}

// Factor factors the matrix with the given diagonal, which must have no zero. least
// gives, for each node, the size under which its pivot cannot fall in exact
// arithmetic. The diagonal of the reduced matrix is multiplied by 1 + shift.
func (s *System) Factor(diagonal, least []float64, shift float64) error {
	for k, node := range s.paneled {
		s.panelWeights[k] = 1 / diagonal[node]
	}
	s.engine.Syrk(dense.Transposed, -1, s.panel, s.panelWeights, 0, s.blocks[len(s.blocks)-1])
	s.diagonal = diagonal
	return s.factorization.factor(diagonal, least, shift)
}

// assembleAll has the threads set all the columns of the reduced matrix.
func (s *System) assembleAll() {
	if len(s.columns) > 1 {
		s.engine.Parallel(assemblyTasks, s.task)
	} else {
		s.factorization.assemble(0, len(s.kept), s.columns[0])
	}
}

func (s *System) assembleShare(worker *dense.Engine, task int) {
	s.factorization.assemble(len(s.kept)*task/assemblyTasks, len(s.kept)*(task+1)/assemblyTasks, s.columns[worker.Index()])
}

// sumColumn sets the edges within R and the cliques of column j, from its diagonal down, in a column of zeros.
func (s *System) sumColumn(j int, column []float64) {
	for _, edge := range s.inner.of(j) {
		column[s.outerEnd[edge]] = s.edges[edge]
	}
	for _, k := range s.membersAt.of(j) {
		m, sign := s.members[k], 1.0
		if int(m.clique) < len(s.blocks)-1 {
			sign = float64(s.graph.Signs[s.kept[j]])
		}
		places, values := s.cliques[m.clique][m.row:], s.blocks[m.clique].Row(int(m.row))[m.row:]
		if int(places[len(places)-1])-j == len(places)-1 {
			kernel.Axpy(sign, values, column[j:][:len(values)])
			continue
		}
		for i, place := range places {
			column[place] += sign * values[i]
		}
	}
}

// Solve replaces each of at most MaxBatch right sides by its solution.
func (s *System) Solve(vs [][]float64) {
	for k := 0; k < len(vs) && len(s.paneled) > 0; k++ {
		s.reducePanel(vs[k])
	}
	s.factorization.solve(vs)
	for k := 0; k < len(vs) && len(s.paneled) > 0; k++ {
		s.recoverPanel(vs[k])
	}
}

func (s *System) reducePanel(v []float64) {
	for k, node := range s.paneled {
		s.panelIn[k] = s.panelWeights[k] * v[node]
	}
	s.engine.Gemv(dense.Transposed, 1, s.panel, s.panelIn, 0, s.panelOut)
	for c, place := range s.panelColumns {
		v[s.kept[place]] -= s.panelOut[c]
	}
}

func (s *System) recoverPanel(v []float64) {
	for c, place := range s.panelColumns {
		s.panelOut[c] = v[s.kept[place]]
	}
	s.engine.Gemv(dense.NoTrans, 1, s.panel, s.panelOut, 0, s.panelIn)
	for k, node := range s.paneled {
		v[node] = s.panelWeights[k] * (v[node] - s.panelIn[k])
	}
}
