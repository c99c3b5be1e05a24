package quasidefinite

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/ldl"
)

// sparseFactor gives the scattered nodes to the sparse LDL' as its leaves.
type sparseFactor struct {
	*System
	ldl *ldl.Factor
	// entries are those of the edges within R and of the cliques, and values their numbers.
	entries ldl.Pattern
	values  []float64
	// isAssembled says that the values are up to date. Without cliques they change only with the edges.
	isAssembled bool
}

func newSparseFactor(s *System) *sparseFactor {
	leaves := ldl.Leaves{Unknowns: s.scattered, Start: s.linkStart, Rows: s.linkPlace, Numbers: s.linkEdge}
	x := ldl.Extension{Entries: s.findPattern(false, math.MaxInt), Unknowns: s.kept, Leaves: leaves}
	return &sparseFactor{System: s, ldl: ldl.NewExtended(s.engine, s.analysis, &x, s.graph.Signs), entries: x.Entries, values: make([]float64, len(x.Entries.Index))}
}

func (f *sparseFactor) setLinks(edges []float64) {
	f.ldl.SetLeaves(edges)
	f.isAssembled = false
}

func (f *sparseFactor) assemble(from, to int, column []float64) {
	for j := from; j < to; j++ {
		if values := f.values[f.entries.Start[j]:f.entries.Start[j+1]]; len(values) > 0 {
			f.sumColumn(j, column)
			for k, i := range f.entries.Index[f.entries.Start[j]:][:len(values)] {
				values[k], column[i] = column[i], 0
			}
		}
	}
}

func (f *sparseFactor) factor(diagonal, least []float64, shift float64) error {
	if !f.isAssembled && len(f.values) > 0 {
		f.assembleAll()
		f.isAssembled = len(f.members) == 0
	}
	_, err := f.ldl.FactorMatrix(ldl.Matrix{
		Values: f.values, Diagonal: diagonal, Shift: shift,
		Floor: least, FloorFactor: floorShare, Replacement: least, ReplacementFactor: replacementFactor,
	})
	return err
}

func (f *sparseFactor) solve(vs [][]float64) { f.ldl.Solve(vs...) }
