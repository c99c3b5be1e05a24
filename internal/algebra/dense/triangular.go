package dense

import "github.com/nappe-solver/nappe/internal/algebra/kernel"

const (
	// triangleLeaf is the order up to which the strip kernel takes a triangle whole.
	triangleLeaf = 132
	// leafColumns is the number of columns that it then takes at a time, which stay near the L1 cache.
	leafColumns = 64
	// threadTriangle exceeds threadProduct because threads then write in place to neighbouring cache lines.
	threadTriangle = 3 * threadProduct
	// inverseLeaf is the order up to which a triangle is inverted by solving with the identity.
	inverseLeaf = 48
)

// triangular is b = alpha op(u)^±1 b or b = alpha b op(u)^±1.
type triangular struct {
	solve bool
	side  Side
	trans Trans
	alpha float64
	u, b  Mat
}

// Trsm sets b = alpha op(u)⁻¹ b (Left) or alpha b op(u)⁻¹ (Right), for upper triangular u.
func (e *Engine) Trsm(side Side, t Trans, alpha float64, u, b Mat) {
	e.applyTriangle(&triangular{true, side, t, alpha, u, b})
}

// Trmm sets b = alpha op(u) b (Left) or alpha b op(u) (Right), for upper triangular u.
func (e *Engine) Trmm(side Side, t Trans, alpha float64, u, b Mat) {
	e.applyTriangle(&triangular{false, side, t, alpha, u, b})
}

// InvertTriangular sets u = u⁻¹.
func (e *Engine) InvertTriangular(u Mat) {
	n := u.Rows
	if n <= inverseLeaf {
		inverse := e.inversion.mat(n, n)
		clear(inverse.Data)
		for i := range n {
			inverse.Set(i, i, 1)
		}
		e.Trsm(Left, NoTrans, 1, u, inverse)
		for i := range n {
			copy(u.Row(i)[i:], inverse.Row(i)[i:])
		}
		return
	}
	first, corner, second := u.quarters(halve(n))
	if e.threads > 1 && n > triangleLeaf && n <= largeTile {
		e.invertHalves(first, corner, second)
		return
	}
	e.InvertTriangular(first)
	e.Trmm(Left, NoTrans, -1, first, corner)
	e.Trsm(Right, NoTrans, 1, second, corner)
	e.InvertTriangular(second)
}

// invertHalves gives each half a thread, as their own products are too small to share.
func (e *Engine) invertHalves(first, corner, second Mat) {
	e.Trsm(Right, NoTrans, 1, second, corner)
	e.Parallel(2, func(worker *Engine, half int) { worker.InvertTriangular([...]Mat{first, second}[half]) })
	e.Trmm(Left, NoTrans, -1, first, corner)
}

// halve returns about n/2, where that leaves whole tiles; n must exceed tileUnit.
func halve(n int) int { return max(1, (n+tileUnit)/(2*tileUnit)) * tileUnit }

// quarters cuts an upper triangle or trapezoid after k rows and columns.
func (m Mat) quarters(k int) (first, corner, second Mat) {
	return m.View(0, 0, k, k), m.View(0, k, k, m.Cols-k), m.View(k, k, m.Rows-k, m.Cols-k)
}

// vectors returns the number of vectors in b on which the triangle acts.
func (t *triangular) vectors() int {
	if t.side == Left {
		return t.b.Cols
	}
	return t.b.Rows
}

// part returns a range of entries of a range of those vectors.
func (t *triangular) part(entry, entries, vector, vectors int) Mat {
	if t.side == Left {
		return t.b.View(entry, vector, entries, vectors)
	}
	return t.b.View(vector, entry, vectors, entries)
}

// lower reports whether the matrix that acts on each vector, as a column, is lower triangular.
func (t *triangular) lower() bool { return bool(t.trans) == (t.side == Left) }

func (e *Engine) applyTriangle(t *triangular) {
	n, vectors := t.u.Rows, t.vectors()
	threads := e.usefulThreads(float64(n+2*streamCost)*float64(n)*float64(vectors)/2, threadTriangle)
	switch {
	case n == 0 || vectors == 0:
	case t.alpha == 0:
		t.b.Zero()
	case threads > 1 && vectors >= threads*tileUnit:
		e.applyThreaded(*t, threads)
	case n <= triangleLeaf:
		e.applyLeaf(t)
	case e.Err() == nil:
		e.applyHalves(t)
	}
}

func (e *Engine) applyThreaded(t triangular, threads int) {
	tasks := threads * max(1, t.vectors()/(threads*largeTile/2))
	e.Parallel(tasks, func(worker *Engine, task int) {
		start, count := partition(t.vectors(), tasks, task, lineEntries)
		mine := t
		mine.b = t.part(0, t.u.Rows, start, count)
		worker.applyTriangle(&mine)
	})
}

// applyHalves recurs on the two halves. The result for one, the target, depends on the other.
func (e *Engine) applyHalves(t *triangular) {
	n, half := t.u.Rows, halve(t.u.Rows)
	source, target := *t, *t
	var corner Mat
	source.u, corner, target.u = t.u.quarters(half)
	source.b, target.b = t.part(0, half, 0, t.vectors()), t.part(half, n-half, 0, t.vectors())
	if !t.lower() {
		source, target = target, source
	}
	couple := func(alpha, beta float64) {
		if t.side == Left {
			e.Gemm(t.trans, NoTrans, alpha, corner, source.b, beta, target.b)
		} else {
			e.Gemm(NoTrans, t.trans, alpha, source.b, corner, beta, target.b)
		}
	}
	if t.solve {
		e.applyTriangle(&source)
		couple(-1, t.alpha)
		target.alpha = 1
		e.applyTriangle(&target)
	} else {
		e.applyTriangle(&target)
		couple(t.alpha, 1)
		e.applyTriangle(&source)
	}
}

// applyLeaf brings the vectors, some at a time, into the columns of a compact matrix, unless they are so.
func (e *Engine) applyLeaf(t *triangular) {
	n, vectors, u := t.u.Rows, t.vectors(), t.u
	if !t.solve || u.span() > blockEntries && vectors > fewLanes {
		u = e.triangle.mat(n, n)
		for i := range n {
			row := u.Row(i)
			clear(row[max(0, i-kernel.StripRows):i])
			copy(row[i:], t.u.Row(i)[i:])
		}
	}
	if t.side == Left && (t.b.span() <= nearEntries || n <= streamDepth) {
		e.sweep(t, &u, &t.b)
		return
	}
	for start := 0; start < vectors; start += leafColumns {
		count := min(leafColumns, vectors-start)
		part, columns := t.part(0, n, start, count), e.columns.mat(n, count)
		if t.side == Left {
			columns.CopyFrom(part)
			e.sweep(t, &u, &columns)
			part.CopyFrom(columns)
		} else {
			columns.TransposeFrom(part)
			e.sweep(t, &u, &columns)
			part.TransposeFrom(columns)
		}
	}
}

// sweep applies the triangle to the columns of x, strip by strip. An upper triangle is read as a lower
// one by taking all indices in reverse. For a product, u must have zeros just below its diagonal.
func (e *Engine) sweep(t *triangular, u, x *Mat) {
	b, n := &e.block, u.Rows
	b.A, b.B, b.C, b.BPanel, b.Cols = u.Data, x.Data, x.Data, e.set.Width, x.Cols
	origin := 0
	b.ARow, b.ADepth, b.BAt, b.CRow = 1, u.Stride, 0, x.Stride
	if !t.lower() {
		origin = (n - 1) * (u.Stride + 1)
		b.ARow, b.ADepth, b.BAt, b.CRow = -u.Stride, -1, (n-1)*x.Stride, -x.Stride
	}
	b.BDepth = b.CRow
	selectBlock := func(i int) {
		b.Rows, b.AAt, b.CAt = min(kernel.StripRows, n-i), origin+i*b.ARow, b.BAt+i*b.CRow
	}
	if !t.solve {
		for i := roundUp(n, kernel.StripRows) - kernel.StripRows; i >= 0; i -= kernel.StripRows {
			selectBlock(i)
			b.Depth, b.Alpha, b.Beta = i+b.Rows, t.alpha, 0
			e.set.Multiply(b)
		}
		return
	}
	for i := 0; i < n; i += kernel.StripRows {
		selectBlock(i)
		b.Depth, b.Alpha, b.Beta = i, -1, t.alpha
		for r := range b.Rows {
			b.Inverse[r] = 1 / u.Data[origin+(i+r)*(b.ARow+b.ADepth)]
		}
		e.set.Solve(b)
	}
}
