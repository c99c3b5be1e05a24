package schur

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
)

// Work is one thread's scratch. Its zero value is ready.
type Work struct {
	a, b, row, values dense.Buffer
	packed            svec.Work
}

const (
	// chunks is the number of tasks. The batches are dealt out to them in turn, so
	// that each gets both long and short rows of H.
	chunks = 16
	// threadedCost is the nanoseconds from which the assembly repays threads.
	threadedCost = 50e3
)

// Assemble takes Q, or its transpose, and sets H.
func (b *Block) Assemble(e *dense.Engine, w *Work, q dense.Mat, t dense.Trans) {
	b.setQ(e, q, t)
	if !b.scaleAll || b.half != nil {
		e.Syrk(dense.NoTrans, 1, b.q, nil, 0, b.t)
		e.MirrorUpper(b.t)
	}
	b.left, b.right, b.usesHKM = b.t, b.t, false
	b.isComplex = b.half != nil && projectOnEmbedding(b.rightMemory, b.t) && (!b.scaleAll || complexRoot(e, b.rightMemory, b.t))
	if b.isComplex {
		b.left, b.right = b.rightMemory, b.rightMemory
	} else if b.scaleAll {
		b.left, b.right = b.q, b.q
	}
	b.assemble(e, w)
}

// setQ sets b.q to D'Q.
func (b *Block) setQ(e *dense.Engine, q dense.Mat, t dense.Trans) {
	top := b.q.View(0, 0, b.order, b.order)
	if t == dense.Transposed {
		top.TransposeFrom(q)
	} else {
		top.CopyFrom(q)
	}
	if b.vectors.Rows > 0 {
		e.Gemm(dense.NoTrans, dense.NoTrans, 1, b.vectors, top, 0, b.q.View(b.order, 0, b.vectors.Rows, b.order))
	}
}

// AssembleHKM sets Hᵢⱼ = Tr(Fᵢ·left·Fⱼ·right) for symmetric matrices, which it keeps for ApplyHKM.
func (b *Block) AssembleHKM(e *dense.Engine, w *Work, left, right dense.Mat) {
	if b.left, b.right, b.usesHKM, b.hasDeferred = left, right, true, false; b.vectors.Rows > 0 {
		if b.rightMemory.Rows == 0 {
			b.rightMemory = dense.NewMat(b.extended, b.extended)
		}
		b.left, b.right = b.extend(e, b.t, left), b.extend(e, b.rightMemory, right)
	}
	if b.isComplex = b.half != nil && projectOnEmbedding(b.t, left) && projectOnEmbedding(b.rightMemory, right); b.isComplex {
		b.left, b.right = b.t, b.rightMemory
	}
	b.assemble(e, w)
}

// extend sets dst = D'·m·D.
func (b *Block) extend(e *dense.Engine, dst, m dense.Mat) dense.Mat {
	p, k := b.order, b.vectors.Rows
	e.CopyMat(dst.View(0, 0, p, p), m)
	e.Gemm(dense.NoTrans, dense.NoTrans, 1, b.vectors, m, 0, dst.View(p, 0, k, p))
	dst.View(0, p, p, k).TransposeFrom(dst.View(p, 0, k, p))
	e.Gemm(dense.NoTrans, dense.Transposed, 1, dst.View(p, 0, k, p), b.vectors, 0, dst.View(p, p, k, k))
	return dst
}

func (b *Block) assemble(e *dense.Engine, w *Work) {
	b.isUnscaled = isIdentity(b.left.View(0, 0, b.order, b.order)) && isIdentity(b.right.View(0, 0, b.order, b.order))
	if e.Threads() > 1 && b.cost > threadedCost {
		if b.threads == nil {
			b.threads = make([]Work, e.Threads())
		}
		e.Parallel(chunks, b.task)
	} else {
		b.assembleEvery(e, w, 0, 1)
	}
	if b.scaleAll && b.isComplex {
		e.Syrk(dense.NoTrans, 1, b.scaled.View(0, 0, b.scaled.Rows, b.order*b.order/4), nil, 0, b.H)
	} else if b.scaleAll {
		e.Syrk(dense.NoTrans, 1, b.scaled, nil, 0, b.H)
	}
}

func (b *Block) assembleChunk(e *dense.Engine, chunk int) {
	b.assembleEvery(e, &b.threads[e.Index()], chunk, chunks)
}

func (b *Block) assembleEvery(e *dense.Engine, w *Work, first, stride int) {
	// In an assembly of more nanoseconds than this, cancellation is checked between batches.
	const watchedCost = 1e7
	later, pack := b.whole, svec.Pack
	if b.isComplex {
		later, pack = b.half, packUpperHalf
	}
	for k := first; k < len(b.batches) && (b.cost < watchedCost || e.Err() == nil); k += stride {
		batch := &b.batches[k]
		if b.scaleAll {
			for _, m := range b.matrices[batch.from:batch.to] {
				pack(b.scaled.Row(m.number), b.congruence(e, w, &m))
			}
			continue
		}
		// values has the entries of each TFT of the batch, side by side.
		values := w.values.Mat(len(later.pattern), lanes).View(0, 0, later.needed(batch.from), lanes)
		if b.isUnscaled && b.vectors.Rows == 0 && !b.isComplex {
			b.copyEntries(values, batch)
		} else if batch.formsProducts {
			b.pickEntries(e, w, values, batch, later)
		} else {
			b.computeEntries(w, values, batch, later)
		}
		products := w.row.Mat(len(b.matrices)-batch.from, lanes)
		clear(products.Data)
		later.rows.AddProduct(products.Data, lanes, batch.from, len(b.matrices), w.values, lanes, lanes)
		b.store(products, batch)
	}
}

// store copies to H the products of a batch with its own matrices and the later ones.
func (b *Block) store(products dense.Mat, batch *batch) {
	own, h := b.matrices[batch.from:batch.to], b.H
	if i := own[0].number; batch.endsH {
		kernel.Transpose(h.Data[i*h.Stride+i:], h.Stride, products.Data, lanes, products.Rows, len(own))
		return
	}
	var numbers [lanes]int
	for k := range own {
		numbers[k] = own[k].number
	}
	for k := range products.Rows {
		j, row := b.matrices[batch.from+k].number, products.Data[k*lanes:][:lanes]
		for lane, i := range numbers[:min(len(own), k+1)] {
			h.Data[min(i, j)*h.Stride+max(i, j)] = row[lane]
		}
	}
}

// pickEntries sets values from the whole products.
func (b *Block) pickEntries(e *dense.Engine, w *Work, values dense.Mat, batch *batch, later *operands) {
	picked := w.row.Mat(lanes, values.Rows)
	for k := range lanes {
		if batch.from+k < batch.to {
			later.pick(picked.Row(k), b.congruence(e, w, &b.matrices[batch.from+k]).Data, b.extended)
		} else {
			clear(picked.Row(k))
		}
	}
	values.TransposeFrom(picked)
}

// congruence returns the upper triangle of (X'F̃Y + Y'F̃X)/2 for X = left and Y = right.
// Of an embedding it returns the upper half.
func (b *Block) congruence(e *dense.Engine, w *Work, m *matrix) dense.Mat {
	// F̃ is a sum of terms ef' + fe', so the result is U'V + V'U, which is [U; V]'·[V; U].
	x, y, terms, share := b.left, b.right, m.lines, 1.0
	if b.usesHKM {
		terms, share = 2*m.lines, 0.5
	}
	stack, result := w.a.Mat(3*terms, x.Cols), w.b.Mat(x.Cols, x.Cols)
	clear(stack.Data[terms*x.Cols : 2*terms*x.Cols])
	for k := 0; k < terms; k, x, y = k+m.lines, y, x {
		for l, line := range b.lineIndices[m.firstLine:][:m.lines] {
			copy(stack.Row(k+l), x.Row(int(line)))
			copy(stack.Row(2*terms+k+l), x.Row(int(line)))
		}
		b.lines.AddProduct(stack.Data[(terms+k)*x.Cols:], x.Cols, m.firstLine, m.firstLine+m.lines, y.Data, y.Stride, x.Cols)
	}
	if u, v := stack.View(0, 0, 2*terms, x.Cols), stack.View(terms, 0, 2*terms, x.Cols); b.isComplex {
		upperHalfProduct(e, share, u, v, 0, result)
	} else {
		e.GemmUpper(dense.Transposed, dense.NoTrans, share, u, v, 0, result)
	}
	return result
}

// passEntries bounds the vectors of one pass over the places to half of a level-2 cache.
const passEntries = 32 << 10

// computeEntries sets values without forming any TFT. Each line of F adds t·g' + g·t' to that,
// where t is the line's row of T and g is T times the line.
func (b *Block) computeEntries(w *Work, values dense.Mat, batch *batch, later *operands) {
	n, sums, sides := b.extended, values.Data[:values.Rows*lanes], 1
	if b.usesHKM {
		sides = 2
	}
	clear(sums)
	for first, most := 0, max(1, passEntries/(2*lanes*sides*n)); first < batch.lines; first += most {
		count := min(most, batch.lines-first)
		vectors, transposed := w.a.Mat(2*lanes*sides*count, n), w.b.Mat(n, 2*lanes*sides*count)
		clear(vectors.Data)
		b.setTerms(vectors.Data, batch, first, count, b.left, b.right)
		if b.usesHKM {
			b.setTerms(vectors.Data[2*lanes*count*n:], batch, first, count, b.right, b.left)
		}
		transposed.TransposeFrom(vectors)
		later.pairs.AddProducts(sums, transposed.Data, sides*count)
	}
	if b.usesHKM {
		kernel.Scale(0.5, sums)
	}
}

// setTerms fills zeros with the t from x and the g from y, for some lines of each matrix. A line has a row for each lane of t, and then of g.
func (b *Block) setTerms(dst []float64, batch *batch, first, count int, x, y dense.Mat) {
	n := b.extended
	for lane := range batch.to - batch.from {
		m := &b.matrices[batch.from+lane]
		from, to := m.firstLine+min(first, m.lines), m.firstLine+min(first+count, m.lines)
		for l, line := range b.lineIndices[from:to] {
			copy(dst[(2*lanes*l+lane)*n:], x.Row(int(line)))
		}
		b.lines.AddProduct(dst[(lanes+lane)*n:], 2*lanes*n, from, to, y.Data, y.Stride, n)
	}
}
