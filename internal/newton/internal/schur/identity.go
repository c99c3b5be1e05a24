package schur

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// The loop finds its start by least squares, where the scaling is the identity and so TFT = F.

func isIdentity(m dense.Mat) bool {
	for i := range m.Rows {
		if row := m.Row(i); row[i] != 1 || kernel.MaxAbs(row[i+1:]) != 0 {
			return false
		}
	}
	return true
}

// copyEntries sets values to the entries of the batch's own matrices.
func (b *Block) copyEntries(values dense.Mat, batch *batch) {
	values.Zero()
	for lane, m := range b.matrices[batch.from:batch.to] {
		for _, e := range b.entries[m.from:m.to] {
			if values.Row(int(e.slot))[lane] += e.weight; e.line == e.other {
				values.Row(int(e.slot))[lane] += e.weight
			}
		}
	}
}

// timesD returns D·m, in the first rows of m.
func (b *Block) timesD(e *dense.Engine, m dense.Mat) dense.Mat {
	top := m.View(0, 0, b.order, m.Cols)
	e.Gemm(dense.Transposed, dense.NoTrans, 1, b.vectors, m.View(b.order, 0, b.vectors.Rows, m.Cols), 1, top)
	return top
}
