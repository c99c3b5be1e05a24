package schur

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/extended"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
)

// ExtendedCost estimates the nanoseconds of AddExtended and of ApplyExtended, for a cone with so many entries on so many lines in all.
func ExtendedCost(order, matrices, entries, lines float64) (assembly, product float64) {
	byEntry := 2 * extended.ScalarTime * lines * entries / 2
	byProduct := extended.VectorTime*lines*order*order + extended.ScalarTime*matrices*entries/2
	// A short vector operation costs as much as one with this many more entries.
	const call = 20
	triangle := order * order * (extended.ProductTime*order/2 + extended.ScalarTime)
	assembly = triangle + extended.VectorTime*entries*(order+call) + min(byEntry, byProduct)
	return assembly, triangle + extended.VectorTime*min(2*entries, order*order)*(order+call) + extended.ScalarTime*entries
}

// AddExtended computes H in double-double arithmetic from Q', and adds it to the upper triangle of h
// at the given places. The block need not be allocated. T, to 23 digits, and the matrices are
// taken as exact, so H is a Gram matrix to 30 digits, however much its terms cancel.
func (b *Block) AddExtended(e *dense.Engine, transposed dense.Mat, h extended.Matrix, places []int) {
	if b.precise == nil {
		b.q, b.precise = dense.NewMat(b.extended, b.order), &extendedState{t: extended.NewMatrix(b.extended)}
	}
	b.setQ(e, transposed, dense.Transposed)
	b.precise.q.Set(b.q)
	t, tasks := b.extendedGram(e), 1
	if b.cost > threadedCost {
		tasks = e.Threads()
	}
	// Two matrices meet in one task only, so no two tasks write to the same entry.
	e.Parallel(tasks, func(e *dense.Engine, task int) {
		w := extendedWork{t: t, line: extended.NewVector(b.extended), row: extended.NewVector(len(b.matrices))}
		for k := task; k < len(b.matrices) && e.Err() == nil; k += tasks {
			m := &b.matrices[k]
			w.findProducts(b.entries[m.from:m.to], b.entries[m.from:], m.lines)
			for _, later := range b.matrices[k:] {
				h.AddUpper(places[m.number], places[later.number], w.row.At(later.number))
			}
		}
	})
}

// extendedState is what a block keeps for its products in double-double arithmetic.
type extendedState struct {
	// q is D'Q, and other is the other factor of a product.
	q, other   extended.Operand
	multiplier extended.Multiplier
	t          extended.Matrix
}

// extendedGram returns D'·QQ'·D.
func (b *Block) extendedGram(e *dense.Engine) extended.Matrix {
	x, n := b.precise, b.extended
	transposed := dense.NewMat(b.order, n)
	transposed.TransposeFrom(b.q)
	x.other.Set(transposed)
	x.multiplier.Upper(e, &x.other, &x.other, func(i, j int, entries extended.Vector) {
		for k := range entries.High {
			value := entries.At(k)
			x.t.Set(i*n+j+k, value)
			x.t.Set((j+k)*n+i, value)
		}
	})
	return x.t
}

// ApplyExtended is Apply after AddExtended, for the entries of x at the given places. Only its result is rounded.
func (b *Block) ApplyExtended(e *dense.Engine, w *Work, dst []float64, x extended.Vector, places []int) {
	b.sumTimesExtended(&b.precise.other, x, places)
	result := w.row.Mat(b.order, b.order)
	b.precise.multiplier.Upper(e, &b.precise.q, &b.precise.other, func(i, j int, entries extended.Vector) {
		kernel.Combine(result.Row(i)[j:], 1, entries.High, 1, entries.Low)
	})
	svec.PackShared(e, dst, result)
}

// sumTimesExtended sets product to (Σ xᵢF̃ᵢ)·D'Q.
func (b *Block) sumTimesExtended(product *extended.Operand, x extended.Vector, places []int) {
	values, zeros := extended.NewVector(len(b.pattern)), make([]float64, b.order)
	for _, entry := range b.entries {
		values.AddAt(int(entry.slot), x.At(places[entry.matrix]).Mul(extended.Of(entry.weight)))
	}
	product.Reset(b.extended, b.order)
	for i := range b.extended {
		product.Row(i).Zero()
	}
	add := func(value extended.Number, i, j int32) {
		product.Row(int(i)).AddScaled(value, extended.Vector{High: b.q.Row(int(j)), Low: zeros})
	}
	for k, at := range b.pattern {
		add(values.At(k), at.row, at.col)
		add(values.At(k), at.col, at.row)
	}
	for i := range b.extended {
		product.Row(i).Normalize()
	}
	product.Split()
}

// extendedWork is one thread's scratch.
type extendedWork struct {
	t, product extended.Matrix
	// line is T times a line, and row holds the products of one matrix with the others, by their numbers.
	line, row extended.Vector
}

// findProducts sets row for the matrix that has the entries own, on so many lines. Each line adds
// t·g' + g·t' to TFT, where t is the line's row of T and g is T times the line.
func (w *extendedWork) findProducts(own, others []entry, lines int) {
	n := w.t.Order
	w.row.Zero()
	formProduct := extended.VectorTime*float64(lines*n*n) < 2*extended.ScalarTime*float64((lines-1)*len(others))
	if formProduct && w.product.Order == 0 {
		w.product = extended.NewMatrix(n)
	} else if formProduct {
		w.product.Zero()
	}
	for len(own) > 0 {
		t := w.t.Row(int(own[0].line))
		if own = w.multiplyLine(own); !formProduct {
			w.addLine(others, t)
			continue
		}
		for i := range n {
			w.product.Row(i).AddScaled(t.At(i), w.line)
		}
	}
	for k := 0; formProduct && k < len(others); k++ {
		i, j := int(others[k].line), int(others[k].other)
		w.addEntry(&others[k], w.product.At(i*n+j), w.product.At(j*n+i))
	}
}

// multiplyLine sets line from the first line of the entries, and returns the rest.
func (w *extendedWork) multiplyLine(entries []entry) []entry {
	w.line.Zero()
	for line := entries[0].line; len(entries) > 0 && entries[0].line == line; entries = entries[1:] {
		w.line.AddScaled(extended.Of(entries[0].weight), w.t.Row(int(entries[0].other)))
	}
	w.line.Normalize()
	return entries
}

func (w *extendedWork) addLine(entries []entry, t extended.Vector) {
	product := func(i, j int32) extended.Number {
		return extended.Number{High: t.High[i], Low: t.Low[i]}.Mul(extended.Number{High: w.line.High[j], Low: w.line.Low[j]})
	}
	for k := range entries {
		e := &entries[k]
		w.addEntry(e, product(e.line, e.other), product(e.other, e.line))
	}
}

// addEntry adds the product of an entry with TFT, which has u + v there.
func (w *extendedWork) addEntry(e *entry, u, v extended.Number) {
	w.row.AddAt(int(e.matrix), u.Add(v).Mul(extended.Of(2*e.weight)))
}
