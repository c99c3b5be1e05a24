// Package dense is blocked, threaded dense linear algebra on package kernel.
//
// Storage is row-major. A symmetric or triangular matrix keeps its upper triangle; the strict lower
// one is never read or written, unless a routine says so. Where beta is zero the output is not read. Operands may be empty.
//
// In a product C = A·B, the depth is the index that is summed over (k in the BLAS), and a lane is a
// row of A or a column of B. A slab is a range of the depth, a band a range of the rows of C, and a
// strip the few rows of C that the micro-kernel computes at once.
package dense

import "github.com/nappe-solver/nappe/internal/algebra/kernel"

// transposeTile is the side of the squares in which a matrix is transposed: two fit in the L1 cache.
const transposeTile = 32

// Mat is a view of a row-major matrix. It converts to gonum's blas64.General.
type Mat struct {
	Rows, Cols int
	Data       []float64
	Stride     int
}

// Trans says whether an operand is used as stored or transposed.
type Trans bool

// The values of Trans.
const (
	NoTrans    Trans = false
	Transposed Trans = true
)

// Side says on which side a triangular matrix acts.
type Side bool

// The values of Side.
const (
	Left  Side = false
	Right Side = true
)

// NewMat returns a matrix of zeros.
func NewMat(rows, cols int) Mat { return MatOf(rows, cols, make([]float64, rows*cols)) }

// NewSpread is NewMat with rows an odd number of cache lines apart, so that a column is spread over the sets of the cache.
func NewSpread(rows, cols int) Mat {
	if cols < transposeTile*lineEntries {
		return NewMat(rows, cols)
	}
	return new(buffer).mat(rows, cols)
}

// MatOf returns a matrix on the first rows·cols entries of data.
func MatOf(rows, cols int, data []float64) Mat { return Mat{rows, cols, data[:rows*cols], cols} }

// View returns the rows×cols block whose first entry is (i, j), sharing m's storage.
func (m Mat) View(i, j, rows, cols int) Mat {
	if rows == 0 || cols == 0 {
		return Mat{Rows: rows, Cols: cols}
	}
	return Mat{rows, cols, m.Data[i*m.Stride+j:], m.Stride}
}

// Row returns row i, sharing m's storage.
func (m Mat) Row(i int) []float64 {
	if m.Cols == 0 {
		return nil
	}
	return m.Data[i*m.Stride:][:m.Cols]
}

// At returns entry (i, j).
func (m Mat) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set sets entry (i, j).
func (m Mat) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Zero sets every entry to zero.
func (m Mat) Zero() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// CopyFrom sets m = src.
func (m Mat) CopyFrom(src Mat) {
	for i := range m.Rows {
		copy(m.Row(i), src.Row(i))
	}
}

// TransposeFrom sets m = src'. The two must not overlap.
func (m Mat) TransposeFrom(src Mat) {
	for i := 0; i < m.Rows; i += transposeTile {
		for j := 0; j < m.Cols; j += transposeTile {
			kernel.Transpose(m.Data[i*m.Stride+j:], m.Stride, src.Data[j*src.Stride+i:], src.Stride,
				min(transposeTile, m.Cols-j), min(transposeTile, m.Rows-i))
		}
	}
}

// MirrorUpper copies the upper triangle to the lower.
func (m Mat) MirrorUpper() {
	const leaf = 8 // an order at which vector transposition no longer pays
	n := m.Rows
	if n > leaf {
		half := roundUp(n/2, leaf/2)
		m.View(0, 0, half, half).MirrorUpper()
		m.View(half, 0, n-half, half).TransposeFrom(m.View(0, half, half, n-half))
		m.View(half, half, n-half, n-half).MirrorUpper()
		return
	}
	for i := 1; i < n; i++ {
		row := m.Data[i*m.Stride:][:i]
		for j := range row {
			row[j] = m.Data[j*m.Stride+i]
		}
	}
}

// span returns the number of entries of Data over which m's rows are spread.
func (m Mat) span() int { return m.Rows * m.Stride }

func ceilDiv(n, d int) int { return (n + d - 1) / d }

func roundUp(n, unit int) int { return ceilDiv(n, unit) * unit }

// evenStep returns a multiple of unit that cuts n into as few parts as most does, but of like size.
func evenStep(n, most, unit int) int {
	if n <= most {
		return n
	}
	return roundUp(ceilDiv(n, ceilDiv(n, most)), unit)
}
