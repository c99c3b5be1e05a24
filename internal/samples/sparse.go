package samples

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/linalg"
)

const (
	// scatterPenalty is the time of a multiply-add through an index over one in the rank-k kernel.
	scatterPenalty = 12
	// gatheredLines is the height of the dense panel that nearly dense lines go through.
	gatheredLines = 512
)

// sparse holds X by columns and by rows.
type sparse struct {
	Alone
	byColumn, byRow *linalg.Sparse
}

func newSparse(byColumn *linalg.Sparse) *sparse {
	return &sparse{byColumn: byColumn, byRow: byColumn.Transpose()}
}

func (s *sparse) Dims() (rows, cols int) { return s.byColumn.Dims() }

func (s *sparse) Mul(e *dense.Engine, dst, v dense.Mat) { dotLines(e, dst, s.byRow, v) }

func (s *sparse) MulTransposed(e *dense.Engine, dst, v dense.Mat) { dotLines(e, dst, s.byColumn, v) }

func (s *sparse) SumByGroup(_ *dense.Engine, dst dense.Mat, groups []int, weights []float64) {
	dst.Zero()
	for i, j := range groups {
		if j < 0 {
			continue
		}
		index, values := s.byRow.Column(i)
		for at, col := range index {
			dst.Row(j)[col] += weights[i] * values[at]
		}
	}
}

// dotLines sets dst = v·lines.
func dotLines(e *dense.Engine, dst dense.Mat, lines *linalg.Sparse, v dense.Mat) {
	parts := max(1, min(e.Threads(), len(lines.Value)*v.Rows/threadEntries))
	e.Parallel(parts, func(_ *dense.Engine, part int) {
		for j := lines.Cols * part / parts; j < lines.Cols*(part+1)/parts; j++ {
			index, values := lines.Column(j)
			for k := range v.Rows {
				row, sum := v.Row(k), 0.0
				for at, i := range index {
					sum += values[at] * row[i]
				}
				dst.Set(k, j, sum)
			}
		}
	})
}

func (s *sparse) Gram(e *dense.Engine, dst []dense.Mat, weights [][]float64) {
	for k, d := range dst {
		sumSquares(e, d, s.byRow, weights[k])
	}
}

func (s *sparse) Outer(e *dense.Engine, dst dense.Mat, weights []float64) {
	sumSquares(e, dst, s.byColumn, weights)
}

// sumSquares sets the upper triangle of dst to Σ weightⱼ·lineⱼ·lineⱼ'. Lines that
// are full enough go through the rank-k kernel.
func sumSquares(e *dense.Engine, dst dense.Mat, lines *linalg.Sparse, weights []float64) {
	dst.Zero()
	var panel dense.Mat
	var panelWeights []float64
	flush := func() {
		filled := panel.View(0, 0, len(panelWeights), lines.Rows)
		e.Syrk(dense.Transposed, 1, filled, panelWeights, 1, dst)
		filled.Zero()
		panelWeights = panelWeights[:0]
	}
	for j := range lines.Cols {
		weight := 1.0
		if weights != nil {
			weight = weights[j]
		}
		switch index, values := lines.Column(j); {
		case weight == 0:
		case scatterPenalty*len(index)*len(index) < lines.Rows*lines.Rows:
			addSquare(dst, weight, index, values)
		default:
			if panel.Data == nil {
				panel = dense.NewMat(min(gatheredLines, lines.Cols), lines.Rows)
			}
			scatter(panel.Row(len(panelWeights)), index, values)
			if panelWeights = append(panelWeights, weight); len(panelWeights) == panel.Rows {
				flush()
			}
		}
	}
	if len(panelWeights) > 0 {
		flush()
	}
}

func addSquare[Index int | int32](dst dense.Mat, weight float64, index []Index, values []float64) {
	for a, i := range index {
		row, factor, rest := dst.Row(int(i)), weight*values[a], values[a:]
		for b, j := range index[a:] {
			row[j] += factor * rest[b]
		}
	}
}

func scatter(dst []float64, index []int, values []float64) {
	for k, i := range index {
		dst[i] = values[k]
	}
}

func (s *sparse) Moments(_ *dense.Engine, sums, squares, center []float64) {
	for j, c := range center {
		_, values := s.byColumn.Column(j)
		zeros := float64(s.byColumn.Rows - len(values))
		sums[j], squares[j] = -zeros*c, zeros*c*c
		for _, v := range values {
			sums[j] += v - c
			squares[j] += (v - c) * (v - c)
		}
	}
}

func (s *sparse) Gather(dst dense.Mat, rows []int) {
	dst.Zero()
	for k, i := range rows {
		index, values := s.byRow.Column(i)
		scatter(dst.Row(k), index, values)
	}
}
