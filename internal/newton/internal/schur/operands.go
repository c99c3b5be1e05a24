package schur

import "github.com/nappe-solver/nappe/internal/algebra/kernel"

// stages is the number of ranges of matrices by which places are ordered. Within one they go by rows, for the cache.
const stages = 16

// operands is the matrices with which each TFᵢT has its inner products taken, in the order of Block.matrices.
type operands struct {
	// pattern has the places of their entries, those of the last matrices first. pairs repeats it for the kernel.
	pattern []place
	pairs   kernel.Pairs
	// rows has a row for each matrix, and a column for each place.
	rows kernel.SparseRows
	// reach counts the places that each stage and the later ones have entries in.
	reach [stages]int
}

func (o *operands) stageOf(matrix int) int { return matrix * stages / o.rows.Rows() }

// needed returns how many of the first places cover matrix k and the later ones.
func (o *operands) needed(k int) int { return o.reach[o.stageOf(k)] }

// newOperands takes entries that are in the order of the matrices, some of which may have none. It sets their slots.
func newOperands(order int, matrices []matrix, entries []entry) *operands {
	each := func(visit func(k int, own []entry)) {
		rest := entries
		for k := range matrices {
			count := 0
			for count < len(rest) && int(rest[count].matrix) == matrices[k].number {
				count++
			}
			visit(k, rest[:count])
			rest = rest[count:]
		}
	}
	// The table holds one more than each place's last stage, and then its slot.
	o, table := new(operands), make([]int32, order*order)
	each(func(k int, own []entry) {
		for _, e := range own {
			table[e.place().offset(order)] = int32(k*stages/len(matrices)) + 1
		}
	})
	o.numberPlaces(order, table)
	o.rows.Reset(len(matrices), len(entries))
	each(func(_ int, own []entry) {
		for k := range own {
			own[k].slot = table[own[k].place().offset(order)]
			o.rows.Append(int(own[k].slot), 2*own[k].weight)
		}
		o.rows.EndRow()
	})
	return o
}

// numberPlaces is a counting sort by stages.
func (o *operands) numberPlaces(order int, table []int32) {
	var counts [stages + 1]int
	for i := range order {
		for _, stage := range table[i*order+i : (i+1)*order] {
			if stage > 0 {
				counts[stage]++
			}
		}
	}
	total := 0
	for stage := stages; stage > 0; stage-- {
		counts[stage], total = total, total+counts[stage]
		o.reach[stage-1] = total
	}
	o.pattern = make([]place, total)
	for i := range order {
		for j := i; j < order; j++ {
			if cell := &table[i*order+j]; *cell > 0 {
				slot := &counts[*cell]
				o.pattern[*slot], *cell = place{int32(i), int32(j)}, int32(*slot)
				*slot++
			}
		}
	}
}

// prepare makes the operands ready for an assembly.
func (o *operands) prepare() {
	for _, at := range o.pattern {
		o.pairs.Append(at.row, at.col)
	}
}

// pick sets dst to the entries of u at the first places.
func (o *operands) pick(dst, u []float64, order int) {
	for k, at := range o.pattern[:len(dst)] {
		dst[k] = u[at.offset(order)]
	}
}
