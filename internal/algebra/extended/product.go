package extended

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// A matrix product runs on the ordinary kernels, after Ozaki, Ogita, Oishi and Rump, "Error-free transformations
// of matrix multiplication by using fast routines of matrix multiplication and its applications" (2012).
// Each column is cut into a head, on a grid of 2⁻²⁶ of its norm, and a tail. In
//
//	A'B = headA'·headB + (headA'·tailB + tailA'·B)
//
// every partial sum of the first term is, by Cauchy and Schwarz, a whole number under 2⁵³ of the grids' product,
// and so is exact. Only the small terms are rounded, which leaves 23 digits beside the columns' norms.

const (
	// headBits is the number of bits of a column's norm that its head keeps.
	headBits = 26
	// A task computes a tile of the product, whose two parts stay in the level-2 cache.
	tileRows, tileColumns = 96, 192
)

// Operand is a factor of a product, which sums over its rows. Its zero value is ready for Reset.
type Operand struct {
	// parts has the rows of the head, of the tail, and of their rounded sum.
	parts           dense.Mat
	memory, squares dense.Buffer
}

// Reset makes room for a matrix, whose rows are then to be set.
func (o *Operand) Reset(rows, cols int) { o.parts = o.memory.Mat(3*rows, cols) }

func (o *Operand) depth() int { return o.parts.Rows / 3 }

// Row returns a row to be set, to normalised numbers.
func (o *Operand) Row(i int) Vector {
	return Vector{High: o.parts.Row(2*o.depth() + i), Low: o.parts.Row(o.depth() + i)}
}

// Set makes m the operand, and splits it.
func (o *Operand) Set(m dense.Mat) {
	o.Reset(m.Rows, m.Cols)
	for i := range m.Rows {
		copy(o.Row(i).High, m.Row(i))
		clear(o.Row(i).Low)
	}
	o.Split()
}

// Split makes the operand ready for products, once its rows are set.
func (o *Operand) Split() {
	shifts := o.squares.Vector(o.parts.Cols)
	clear(shifts)
	for i := range o.depth() {
		kernel.AddProduct(shifts, o.Row(i).High, o.Row(i).High)
	}
	for j, square := range shifts {
		// Adding this number rounds to the grid, which is its last digit.
		_, exponent := math.Frexp(math.Sqrt(square))
		shifts[j] = math.Ldexp(1.5, exponent-headBits+52)
	}
	for i := range o.depth() {
		row, head := o.Row(i), o.parts.Row(i)
		kernel.Combine(head, 1, row.High, 1, shifts)
		kernel.Axpy(-1, shifts, head)
		for j, v := range row.High[:len(head)] {
			row.Low[j] += v - head[j]
		}
	}
}

// Multiplier is the scratch of products. Its zero value is ready.
type Multiplier struct{ tiles []dense.Buffer }

// Upper computes the entries of A'B on and above the diagonal. It passes them to take, a part of
// a row at a time and not normalised, from several threads at once.
func (m *Multiplier) Upper(e *dense.Engine, a, b *Operand, take func(i, j int, entries Vector)) {
	if len(m.tiles) < e.Threads() {
		m.tiles = make([]dense.Buffer, e.Threads())
	}
	rows, cols, k := a.parts.Cols, b.parts.Cols, a.depth()
	across := (cols + tileColumns - 1) / tileColumns
	e.Parallel((rows+tileRows-1)/tileRows*across, func(e *dense.Engine, task int) {
		i, left := task/across*tileRows, task%across*tileColumns
		j := max(i, left)
		height, width := min(tileRows, rows-i), min(left+tileColumns, cols)-j
		if width <= 0 || e.Err() != nil {
			return
		}
		both, multiply := m.tiles[e.Index()].Mat(2*height, width), e.Gemm
		if i == j {
			multiply = e.GemmUpper
		}
		high, low := both.View(0, 0, height, width), both.View(height, 0, height, width)
		multiply(dense.Transposed, dense.NoTrans, 1, a.parts.View(0, i, k, height), b.parts.View(0, j, k, width), 0, high)
		multiply(dense.Transposed, dense.NoTrans, 1, a.parts.View(0, i, 2*k, height), b.parts.View(k, j, 2*k, width), 0, low)
		for r := range height {
			first := max(0, i+r-j)
			take(i+r, j+first, Vector{high.Row(r)[first:], low.Row(r)[first:]})
		}
	})
}
