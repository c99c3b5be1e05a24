// Package schur works with the symmetric matrices F₁ … Fₘ of one PSD block under a
// congruence U ↦ Q'UQ. It applies x ↦ Q'(Σ xᵢFᵢ)Q and its adjoint, and assembles their
// product, the Schur complement Hᵢⱼ = Tr(FᵢTFⱼT) with T = QQ'. For the HKM direction,
// two different matrices take the places of T.
//
// There are three formulas for H, chosen by estimated cost:
//
//   - For a very sparse Fᵢ, only those entries of TFᵢT are computed that the other
//     matrices have.
//   - For a fuller Fᵢ, all of TFᵢT is formed by a matrix product.
//   - If the matrices are dense, H is the Gram matrix of the vectors of the Q'FᵢQ.
//
// Each Fᵢ is held as D·F̃ᵢ·D' for a sparse F̃ᵢ. The columns of D are those of the
// identity, and then the vectors v of the Fᵢ that are short sums Σ ±vv'. Such an Fᵢ
// has a diagonal F̃ᵢ, and with D'Q in place of Q the first formula is the paper's
// Hadamard product. Or they are vectors that the lines of many Fᵢ share, as in a
// Lyapunov inequality.
//
// The first two take eight matrices at a time, and end with one sparse product for all eight.
//
// A line of a symmetric matrix is a row together with the column that mirrors it. The
// work on a matrix grows with the number of lines that cover its entries.
package schur

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/rankone"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
	"github.com/nappe-solver/nappe/linalg"
)

// Times of the unit operations, in nanoseconds.
const (
	// denseTime is a multiply-add in a matrix product, and vectorTime one in a vector kernel.
	denseTime, vectorTime = 0.06, 0.15
	// pairTime is the contribution of one line to one entry of TFT, and gatherTime an
	// entry read through an index.
	pairTime, gatherTime = 0.3, 0.6
	// sparseTime is a multiply-add in the product of a sparse matrix with a dense one.
	sparseTime = 0.12
	// callTime is the fixed cost of a small dense routine.
	callTime = 100
)

// entry stands for weight·(e_line·e_other' + e_other·e_line') in the F̃ᵢ whose number
// i is matrix.
type entry struct {
	line, other, matrix int32
	// slot is its place in the pattern.
	slot   int32
	weight float64
}

// matrix is one F̃ᵢ. Its entries are Block.entries[from:to], grouped into as few lines
// as is easy.
type matrix struct {
	number, from, to, firstLine, lines int
}

// lanes is the most matrices in a batch.
const lanes = kernel.PairLanes

// batch is Block.matrices[from:to], which are of like size. Their rows of H are computed
// together, with a matrix in each lane of the vector instructions.
type batch struct {
	// lines is the most that one of them has.
	from, to, lines int
	// formsProducts says that all of each TFT is formed, rather than its entries one by one.
	formsProducts bool
	// endsH says that these matrices and the later ones are the last of H, in their order.
	endsH bool
}

// place is an entry of the upper triangle.
type place struct{ row, col int32 }

func (p place) offset(order int) int { return int(p.row)*order + int(p.col) }

// Block is the matrices of one PSD cone.
type Block struct {
	// H has the Schur complement in its upper triangle, after Assemble.
	H dense.Mat

	// order is that of the cone, and extended that of the F̃ᵢ.
	order, extended int
	// vectors holds the columns of D past the identity, as rows.
	vectors dense.Mat
	// matrices are sorted with the fullest first. Hᵢⱼ is computed from TFT of the
	// earlier of the two, and the entries of the later.
	matrices []matrix
	batches  []batch
	entries  []entry
	pattern  []place
	// lines has the entries again, with a row for each line, whose index is in lineIndices.
	lines       kernel.SparseRows
	lineIndices []int32
	// sum is Σ xᵢF̃ᵢ if that is sparse, and sumSlots has the place in the pattern of each of its entries.
	sum      kernel.SparseRows
	sumSlots []int32
	// scaleAll says that H is B·B', where the rows of B are the vectors of the Q'FᵢQ.
	scaleAll bool
	cost     float64

	// q is D'Q, t is q·q', and scaled is B.
	q, t, scaled dense.Mat
	// left and right are the two matrices in Tr(Fᵢ·left·Fⱼ·right), each as D'·M·D.
	// They are the same, except under HKM. If scaleAll is set, they are a root of T instead.
	left, right, rightMemory dense.Mat
	usesHKM                  bool
	// isUnscaled says that both are the identity.
	isUnscaled bool
	// deferred is the M of Defer, and hasDeferred says that it awaits ApplyHKM.
	deferred    dense.Mat
	hasDeferred bool
	// whole is the entries as operands. half is their upper half if the matrices are embeddings
	// of Hermitian ones, and otherwise nil. isComplex says that left and right are embeddings too.
	whole, half *operands
	isComplex   bool
	// precise is nil until AddExtended.
	precise *extendedState
	threads []Work
	task    func(*dense.Engine, int)
}

// New analyses the matrices of the given order whose vectors are the columns of f. The
// matrices in given, which may be nil, are taken from there in factored form.
func New(order int, f *linalg.Sparse, given *rankone.Columns) *Block {
	plain := make([][]entry, f.Cols)
	memory := make([]entry, len(f.Value))
	for k := range plain {
		rows, values := f.Column(k)
		plain[k], memory = memory[:len(rows)], memory[len(rows):]
		for at, row := range rows {
			i, j := svec.Entry(order, row)
			if plain[k][at] = (entry{line: int32(j), other: int32(i), weight: values[at] / math.Sqrt2}); i == j {
				plain[k][at].weight = values[at] / 2
			}
		}
	}
	if given != nil {
		return newBlock(order, withVectors(order, plain, given), given.Vectors, false)
	}
	lists, vectors := shareLines(order, plain)
	if vectors.Rows == 0 {
		lists, vectors = factorLowRank(order, plain)
	}
	unfactored := func() *Block { return newBlock(order, plain, dense.Mat{}, areEmbeddings(order, f)) }
	if vectors.Rows == 0 {
		return unfactored()
	}
	// The unfactored form is analysed too, unless the factored one is clearly cheaper.
	b := newBlock(order, lists, vectors, false)
	if b.cost < gatherTime*float64(len(f.Value))*float64(min(f.Cols, order)) {
		return b
	}
	return slices.MinFunc([]*Block{b, unfactored()}, func(a, b *Block) int { return cmp.Compare(a.cost, b.cost) })
}

func newBlock(order int, lists [][]entry, vectors dense.Mat, embeddings bool) *Block {
	b := &Block{order: order, extended: order + vectors.Rows, vectors: vectors, matrices: make([]matrix, len(lists))}
	total := 0
	for k := range b.matrices {
		b.matrices[k].number, total = k, total+len(lists[k])
	}
	class := func(m matrix) int { return sizeClass(len(lists[m.number])) }
	slices.SortStableFunc(b.matrices, func(x, y matrix) int { return class(y) - class(x) })
	b.entries = make([]entry, 0, total)
	degree := make([]int32, b.extended)
	for k := range b.matrices {
		b.addMatrix(&b.matrices[k], lists[b.matrices[k].number], degree)
	}
	if b.whole = newOperands(b.extended, b.matrices, b.entries); embeddings {
		b.half = newOperands(order, b.matrices, upperHalf(order, b.entries))
	}
	b.pattern = b.whole.pattern
	b.formBatches()
	b.chooseFormulas()
	return b
}

const classesPerDoubling = 4

// sizeClass grows with a matrix's entries. Wide classes leave most rows of H in order, which
// matters for small matrices. Narrow ones leave few lanes idle, which matters for large ones.
func sizeClass(entries int) int {
	const small = 16
	if entries < small {
		return (bits.Len(uint(entries)) - 1) / 2
	}
	return int(classesPerDoubling * math.Log2(float64(entries)))
}

func (b *Block) formBatches() {
	class := func(k int) int { return sizeClass(b.matrices[k].to - b.matrices[k].from) }
	inOrder := len(b.matrices)
	for inOrder > 0 && b.matrices[inOrder-1].number == inOrder-1 {
		inOrder--
	}
	for k := 0; k < len(b.matrices); {
		next := batch{from: k, endsH: k >= inOrder}
		// A batch takes in the first of a smaller class, rather than leave lanes idle, if its lines are few.
		const fewLines = 8
		for ; k < min(len(b.matrices), next.from+lanes) && (next.lines <= fewLines || class(k) >= class(next.from)-2*classesPerDoubling); k++ {
			next.lines = max(next.lines, b.matrices[k].lines)
		}
		next.to = k
		b.batches = append(b.batches, next)
	}
}

// addMatrix adds a matrix's entries. Entry (i, j) can lie on line i or line j, and
// goes to the one that has more entries, which keeps the lines few.
func (b *Block) addMatrix(m *matrix, list []entry, degree []int32) {
	m.from, m.to = len(b.entries), len(b.entries)+len(list)
	for _, e := range list {
		degree[e.line]++
		degree[e.other]++
	}
	for _, e := range list {
		if e.matrix = int32(m.number); degree[e.other] > degree[e.line] {
			e.line, e.other = e.other, e.line
		}
		b.entries = append(b.entries, e)
	}
	added := b.entries[m.from:]
	slices.SortStableFunc(added, func(x, y entry) int { return int(x.line - y.line) })
	for k, e := range added {
		if degree[e.line], degree[e.other] = 0, 0; k == 0 || e.line != added[k-1].line {
			m.lines++
		}
	}
}

func (e *entry) place() place { return place{min(e.line, e.other), max(e.line, e.other)} }

func (b *Block) chooseFormulas() {
	p, extended, count := float64(b.order), float64(b.extended), float64(len(b.matrices))
	b.cost = denseTime*extended*extended*p/2 + gatherTime*count*count/2
	scaling := denseTime * count * count * p * p / 4
	for k := range b.batches {
		batch := &b.batches[k]
		needed, rest := float64(b.whole.needed(batch.from)), float64(len(b.entries)-b.matrices[batch.from].from)
		byEntry, byProduct := lanes*float64(batch.lines)*(pairTime*needed+4*vectorTime*extended), lanes*vectorTime*needed
		for _, m := range b.matrices[batch.from:batch.to] {
			lines, entries := float64(m.lines), float64(m.to-m.from)
			byProduct += callTime + (denseTime*lines+vectorTime)*extended*extended + gatherTime*needed
			b.cost += sparseTime * entries * extended
			scaling += 2*callTime + (denseTime*lines+2*vectorTime)*p*p + sparseTime*entries*p
		}
		batch.formsProducts = byProduct < byEntry
		b.cost += min(byEntry, byProduct) + lanes*sparseTime*rest
	}
	b.scaleAll, b.cost = scaling < b.cost, min(scaling, b.cost)
	if b.half != nil {
		b.cost /= 2
	}
}

// Cost estimates the nanoseconds of Assemble.
func (b *Block) Cost() float64 { return b.cost }

// SupportsHKM reports whether AssembleHKM may be called. It may unless the matrices
// are so dense that H is formed as a Gram matrix.
func (b *Block) SupportsHKM() bool { return !b.scaleAll }

// ProductCost estimates the nanoseconds of Apply and Adjoint together.
func (b *Block) ProductCost() float64 {
	p, extended := float64(b.order), float64(b.extended)
	return 6*callTime + denseTime*extended*p*p + 2*gatherTime*float64(len(b.entries)) +
		min(2*(sparseTime+vectorTime)*float64(len(b.pattern))*p, 2*denseTime*extended*extended*p)
}

// Bytes estimates the memory that Allocate takes.
func (b *Block) Bytes() float64 {
	p, extended, count := float64(b.order), float64(b.extended), float64(len(b.matrices))
	if b.scaleAll {
		return 8 * (count*count + count*p*p/2 + 4*extended*p)
	}
	return 8 * (count*count + 5*extended*extended)
}

// Allocate makes the block ready for the numerical routines.
func (b *Block) Allocate() {
	count := len(b.matrices)
	b.H, b.q, b.task = dense.NewSpread(count, count), dense.NewMat(b.extended, b.order), b.assembleChunk
	if b.half != nil {
		b.rightMemory = dense.NewMat(b.order, b.order)
	}
	if !b.scaleAll || b.half != nil {
		b.t = dense.NewMat(b.extended, b.extended)
	}
	if b.scaleAll {
		b.scaled = dense.NewMat(count, svec.Len(b.order))
	} else if b.whole.prepare(); b.half != nil {
		b.half.prepare()
	}
	b.listLines()
	b.prepareSum()
}

func (b *Block) listLines() {
	total := 0
	for k := range b.matrices {
		b.matrices[k].firstLine, total = total, total+b.matrices[k].lines
	}
	b.lines.Reset(total, len(b.entries))
	b.lineIndices = make([]int32, 0, total)
	for k, e := range b.entries {
		b.lines.Append(int(e.other), e.weight)
		if k+1 == len(b.entries) || b.entries[k+1].line != e.line || b.entries[k+1].matrix != e.matrix {
			b.lines.EndRow()
			b.lineIndices = append(b.lineIndices, e.line)
		}
	}
}
