package samples

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/system/machine"
)

const (
	// compressedShare is the share of nonzero entries up to which products with the nonzeros alone are faster.
	compressedShare = 0.25
	// compressedBytes is the memory for a nonzero: an index and a value, by rows and by columns.
	compressedBytes = 24
	// A block has at least blockRows rows, whose part of a dozen vectors stays in the level-2 cache.
	blockRows = 1024
	// A panel of gramRows rows goes through the level-1 cache gramColumns columns at a time.
	gramRows, gramColumns = 128, 32
	// A line with under 1/scatteredLine of its entries nonzero is squared faster entry by entry than against a dense copy.
	scatteredLine = 10
)

// Compressed returns x with faster products for several vectors at once, if it is in memory and mostly
// zeros. It copies the nonzero entries. Otherwise it returns x.
func Compressed(x Matrix) Matrix {
	rows, cols := x.Dims()
	nonzeros, eachInRow := entriesOf(x)
	if eachInRow == nil || nonzeros == 0 || float64(nonzeros) > compressedShare*float64(rows)*float64(cols) ||
		machine.Fit("a copy of X", compressedBytes*float64(nonzeros)) != nil {
		return x
	}
	// A taller block keeps the starts of its columns fewer than its entries.
	c := &compressed{Matrix: x, height: max(blockRows, cols*rows/nonzeros), isThin: scatteredLine*nonzeros < rows*cols}
	c.byRow.Reset(rows, nonzeros)
	for i := range rows {
		eachInRow(i, c.byRow.Append)
		c.byRow.EndRow()
	}
	var sorter columnSorter
	c.blocks = make([]kernel.SparseRows, (rows+c.height-1)/c.height)
	for k := range c.blocks {
		for i := k * c.height; i < min(rows, (k+1)*c.height); i++ {
			sorter.add(&c.byRow, i, 1, cols)
		}
		sorter.flush(&c.blocks[k])
	}
	return c
}

// entriesOf counts the nonzeros of x, and returns the way through those of a row, or nil if x is not in memory.
func entriesOf(x Matrix) (nonzeros int, eachInRow func(i int, visit func(j int, v float64))) {
	if s, ok := x.(*sparse); ok {
		return len(s.byRow.Value), func(i int, visit func(int, float64)) {
			index, values := s.byRow.Column(i)
			for k, j := range index {
				visit(j, values[k])
			}
		}
	}
	p, _ := x.(panels)
	w, ok := p.Source.(whole)
	if !ok {
		return 0, nil
	}
	eachInRow = func(i int, visit func(int, float64)) {
		for j, v := range w.x.Row(i) {
			if v != 0 {
				visit(j, v)
			}
		}
	}
	for i := range w.x.Rows {
		eachInRow(i, func(int, float64) { nonzeros++ })
	}
	return nonzeros, eachInRow
}

// compressed holds X by rows, and each block of its rows by columns.
type compressed struct {
	Matrix
	byRow  kernel.SparseRows
	blocks []kernel.SparseRows
	height int
	isThin bool
}

// columnSorter turns rows into columns.
type columnSorter struct {
	columns       [][]columnEntry
	rows, entries int
}

type columnEntry struct {
	row   int
	value float64
}

// add takes a multiple of row i of m as the next row.
func (s *columnSorter) add(m *kernel.SparseRows, i int, factor float64, cols int) {
	if s.columns == nil {
		s.columns = make([][]columnEntry, cols)
	}
	index, values := m.Row(i)
	for k, j := range index {
		s.columns[j] = append(s.columns[j], columnEntry{s.rows, factor * values[k]})
	}
	s.rows, s.entries = s.rows+1, s.entries+len(index)
}

// flush sets dst to the transpose of the rows so far, and forgets them.
func (s *columnSorter) flush(dst *kernel.SparseRows) {
	dst.Reset(len(s.columns), s.entries)
	for j, column := range s.columns {
		for _, e := range column {
			dst.Append(e.row, e.value)
		}
		dst.EndRow()
		s.columns[j] = column[:0]
	}
	s.rows, s.entries = 0, 0
}

// sideBySide returns a matrix with a column for each of so many vectors, and more up to a whole number of registers.
func sideBySide(rows, vectors int) dense.Mat {
	const register = 4
	return dense.NewMat(rows, (vectors+register-1)/register*register)
}

// eachBlock cuts the blocks into parts, one for each thread, and visits them with scratch for so many vectors.
func (c *compressed) eachBlock(e *dense.Engine, parts, vectors int, visit func(part, block int, scratch dense.Mat)) {
	rows := c.byRow.Rows()
	e.Parallel(parts, func(_ *dense.Engine, part int) {
		scratch := sideBySide(min(rows, c.height), vectors)
		for k := len(c.blocks) * part / parts; k < len(c.blocks)*(part+1)/parts; k++ {
			visit(part, k, scratch.View(0, 0, min(c.height, rows-k*c.height), scratch.Cols))
		}
	})
}

func (c *compressed) Mul(e *dense.Engine, dst, v dense.Mat) {
	columns := sideBySide(v.Cols, v.Rows)
	columns.View(0, 0, v.Cols, v.Rows).TransposeFrom(v)
	c.eachBlock(e, min(e.Threads(), len(c.blocks)), v.Rows, func(_, k int, sums dense.Mat) {
		sums.Zero()
		first := k * c.height
		c.byRow.AddProduct(sums.Data, sums.Stride, first, first+sums.Rows, columns.Data, columns.Stride, sums.Cols)
		dst.View(0, first, v.Rows, sums.Rows).TransposeFrom(sums.View(0, 0, sums.Rows, v.Rows))
	})
}

func (c *compressed) MulTransposed(e *dense.Engine, dst, v dense.Mat) {
	sums := make([]dense.Mat, min(e.Threads(), len(c.blocks)))
	for part := range sums {
		sums[part] = sideBySide(dst.Cols, v.Rows)
	}
	c.eachBlock(e, len(sums), v.Rows, func(part, k int, columns dense.Mat) {
		columns.View(0, 0, columns.Rows, v.Rows).TransposeFrom(v.View(0, k*c.height, v.Rows, columns.Rows))
		c.blocks[k].AddProduct(sums[part].Data, sums[part].Stride, 0, dst.Cols, columns.Data, columns.Stride, columns.Cols)
	})
	for _, further := range sums[1:] {
		kernel.Axpy(1, further.Data, sums[0].Data)
	}
	dst.TransposeFrom(sums[0].View(0, 0, dst.Cols, v.Rows))
}

func (c *compressed) Gram(e *dense.Engine, dst []dense.Mat, weights [][]float64) {
	gram := func(e *dense.Engine, k int) {
		if dst[k].Zero(); c.isThin {
			c.addSquares(dst[k], weights[k])
		} else {
			c.addPanels(e, dst[k], weights[k])
		}
	}
	// Each thread takes whole matrices, and all share those that are left over.
	whole := len(dst)
	if !c.isThin {
		whole -= whole % e.Threads()
	}
	e.Parallel(whole, gram)
	for k := whole; k < len(dst); k++ {
		gram(e, k)
	}
}

func (c *compressed) addSquares(dst dense.Mat, weights []float64) {
	for i, weight := range weights {
		if weight != 0 {
			index, values := c.byRow.Row(i)
			addSquare(dst, weight, index, values)
		}
	}
}

// addPanels multiplies the sparse transpose of each panel of weighted rows by a dense copy of the panel.
// It also writes below the diagonal, by less than gramColumns.
func (c *compressed) addPanels(e *dense.Engine, dst dense.Mat, weights []float64) {
	var sorter columnSorter
	var transposed kernel.SparseRows
	// The copy has a run of rows for each group of columns.
	n, groups := dst.Cols, (dst.Cols+gramColumns-1)/gramColumns
	panel := make([]float64, groups*gramColumns*gramRows)
	flush := func() {
		sorter.flush(&transposed)
		e.Parallel(groups, func(_ *dense.Engine, task int) {
			j := (groups - 1 - task) * gramColumns
			end := min(n, j+gramColumns)
			transposed.AddProduct(dst.Data[j:], dst.Stride, 0, end, panel[j*gramRows:], gramColumns, end-j)
		})
		clear(panel)
	}
	for i, weight := range weights {
		if weight == 0 {
			continue
		}
		index, values := c.byRow.Row(i)
		for k, j := range index {
			panel[(int(j)/gramColumns*gramRows+sorter.rows)*gramColumns+int(j)%gramColumns] = values[k]
		}
		if sorter.add(&c.byRow, i, weight, n); sorter.rows == gramRows {
			if flush(); e.Err() != nil {
				return
			}
		}
	}
	if sorter.rows > 0 {
		flush()
	}
}
