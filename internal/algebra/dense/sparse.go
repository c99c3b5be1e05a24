package dense

import "github.com/nappe-solver/nappe/internal/algebra/kernel"

// SparseProduct sets c = a·b.
func (e *Engine) SparseProduct(c Mat, a *kernel.SparseRows, b Mat) {
	threads := e.usefulThreads(float64(len(a.Values())+c.Rows)*float64(c.Cols), threadEntries*streamCost)
	if threads == 1 {
		sparseRows(c, a, b, 0, c.Rows)
		return
	}
	e.Parallel(threads, func(_ *Engine, task int) {
		first, rows := partition(c.Rows, threads, task, 1)
		sparseRows(c, a, b, first, rows)
	})
}

// sparseRows takes a few rows at a time, which keeps the pages that it writes to in the processor's tables.
func sparseRows(c Mat, a *kernel.SparseRows, b Mat, first, rows int) {
	const band = 32
	for i, end := first, first+rows; i < end; i += band {
		part := c.View(i, 0, min(band, end-i), c.Cols)
		part.Zero()
		a.AddProduct(part.Data, part.Stride, i, i+part.Rows, b.Data, b.Stride, c.Cols)
	}
}
