package dense

import "github.com/nappe-solver/nappe/internal/algebra/kernel"

// Gemm sets c = alpha op(a) op(b) + beta c.
func (e *Engine) Gemm(ta, tb Trans, alpha float64, a, b Mat, beta float64, c Mat) {
	var p product
	p.define(ta, tb, alpha, &a, &b, beta, &c)
	e.multiply(&p)
}

// GemmUpper is Gemm on the entries of c on and above the diagonal; c need not be square.
func (e *Engine) GemmUpper(ta, tb Trans, alpha float64, a, b Mat, beta float64, c Mat) {
	p := product{upper: true}
	p.define(ta, tb, alpha, &a, &b, beta, &c)
	e.multiply(&p)
}

// Syrk sets the upper triangle of c to alpha op(a) diag(weights) op(a)' + beta c. Nil weights are
// ones. The rows or columns of a with zero weight are not read.
func (e *Engine) Syrk(t Trans, alpha float64, a Mat, weights []float64, beta float64, c Mat) {
	p := product{upper: true, weights: weights}
	p.define(t, !t, alpha, &a, &a, beta, &c)
	e.multiply(&p)
}

// Syr2k sets the upper triangle of c to alpha (op(a) op(b)' + op(b) op(a)') + beta c.
func (e *Engine) Syr2k(t Trans, alpha float64, a, b Mat, beta float64, c Mat) {
	e.GemmUpper(t, !t, alpha, a, b, beta, c)
	e.GemmUpper(t, !t, alpha, b, a, 1, c)
}

// SymmetricPart sets the upper triangle of c to that of (a'b + b'a)/2, and overwrites the lower.
// One whole product has the flops of Syr2k's two halves, with half the packing and no cut tiles.
func (e *Engine) SymmetricPart(a, b, c Mat) {
	e.Gemm(Transposed, NoTrans, 0.5, a, b, 0, c)
	e.AddTranspose(c)
}

// AddTranspose sets the upper triangle of c to that of c + c'.
func (e *Engine) AddTranspose(c Mat) {
	bands := ceilDiv(c.Rows, transposeTile)
	if e.SharesRows(c) {
		e.Parallel(bands, func(worker *Engine, band int) { worker.addTransposeBand(c, band*transposeTile) })
		return
	}
	for band := range bands {
		e.addTransposeBand(c, band*transposeTile)
	}
}

func (e *Engine) addTransposeBand(c Mat, i int) {
	rows := min(transposeTile, c.Rows-i)
	band := e.swapped.mat(rows, c.Cols-i)
	band.TransposeFrom(c.View(i, i, band.Cols, rows))
	for r := range rows {
		kernel.Axpy(1, band.Row(r)[r:], c.Row(i + r)[i+r:])
	}
}

// operand is a factor of a product. Its lanes are the rows of the left factor or the columns of the
// right one, and its depth is the index summed over.
type operand struct {
	data   []float64
	stride int
	// depthContiguous says that each lane is contiguous. Otherwise the entries of one depth are.
	depthContiguous bool
}

// steps returns the distances between lanes and between depths.
func (o *operand) steps() (lane, depth int) {
	if o.depthContiguous {
		return o.stride, 1
	}
	return 1, o.stride
}

// advance moves the operand's origin.
func (o *operand) advance(lanes, depths int) {
	lane, depth := o.steps()
	o.data = o.data[lanes*lane+depths*depth:]
}

// stored returns the operand's first lanes and depths as they lie in memory.
func (o *operand) stored(lanes, depths int) Mat {
	if o.depthContiguous {
		return Mat{lanes, depths, o.data, o.stride}
	}
	return Mat{depths, lanes, o.data, o.stride}
}

// product is c = alpha a diag(weights) b + beta c. If upper, it covers only the entries (i, j) with
// j >= i + skew. Only a rank-k product has weights, so then b is a's transpose, or has it as a prefix.
type product struct {
	a, b        operand
	c           Mat
	depth       int
	weights     []float64
	alpha, beta float64
	upper       bool
	skew        int
}

func (p *product) define(ta, tb Trans, alpha float64, a, b *Mat, beta float64, c *Mat) {
	p.a.data, p.a.stride, p.a.depthContiguous = a.Data, a.Stride, ta == NoTrans
	p.b.data, p.b.stride, p.b.depthContiguous = b.Data, b.Stride, tb == Transposed
	p.c.Rows, p.c.Cols, p.c.Data, p.c.Stride = c.Rows, c.Cols, c.Data, c.Stride
	p.alpha, p.beta, p.depth = alpha, beta, a.Cols
	if ta {
		p.depth = a.Rows
	}
}

// tile returns the product for a block of c, which may not be empty.
func (p product) tile(i, j, rows, cols int) product {
	p.a.advance(i, 0)
	p.b.advance(j, 0)
	p.c = p.c.View(i, j, rows, cols)
	p.skew += i - j
	return p
}

// slab returns the product over a range of the depth, which may not be empty.
func (p product) slab(start, depth int) product {
	p.a.advance(0, start)
	p.b.advance(0, start)
	p.depth = depth
	if p.weights != nil {
		p.weights = p.weights[start:][:depth]
	}
	return p
}

// row returns the part of row i of m that the product covers; m has the shape of c.
func (p *product) row(m Mat, i int) []float64 {
	if p.upper {
		return m.Row(i)[min(max(i+p.skew, 0), m.Cols):]
	}
	return m.Row(i)
}

// size returns about the number of multiplications.
func (p *product) size() float64 {
	size := float64(p.c.Rows) * float64(p.c.Cols) * float64(p.depth)
	if p.upper {
		size /= 2
	}
	return size
}

func (p *product) scaleOnly() {
	for i := range p.c.Rows {
		kernel.Scale(p.beta, p.row(p.c, i))
	}
}

func (e *Engine) multiply(p *product) {
	switch {
	case p.c.Rows == 0 || p.c.Cols == 0:
	case p.depth == 0 || p.alpha == 0:
		p.scaleOnly()
	case e.threads > 1 && p.threads(e) > 1:
		e.multiplyThreaded(*p)
	default:
		e.multiplySerial(p)
	}
}
