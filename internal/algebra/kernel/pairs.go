package kernel

// PairLanes is the number of matrices whose entries Pairs computes side by side.
const PairLanes = 8

// Pairs is a list of places (i, j) in a symmetric matrix. Its zero value is empty.
type Pairs struct {
	indices []int32
	// order is one more than the largest index.
	order int
}

// Append adds a place.
func (p *Pairs) Append(i, j int32) {
	p.indices, p.order = append(p.indices, i, j), max(p.order, int(uint32(i))+1, int(uint32(j))+1)
}

// AddProducts adds to dst, which has PairLanes numbers for each of the first places, the entries there of
// Σ t·g' + g·t' over so many terms. For each index in turn, and each term, rows has the lanes of t and then those of g.
func (p *Pairs) AddProducts(dst, rows []float64, terms int) {
	count, length := len(dst)/PairLanes, 2*PairLanes*terms
	indices, rows := p.indices[:2*count:len(p.indices)], rows[:p.order*length]
	if count == 0 || terms == 0 {
		return
	}
	if hasLaneKernels {
		pairProductsVector(&dst[0], &indices[0], count, &rows[0], terms)
		return
	}
	addPairProductsPlain(dst, indices, rows, length)
}

func addPairProductsPlain(dst []float64, indices []int32, rows []float64, length int) {
	for ; len(indices) > 0; indices, dst = indices[2:], dst[PairLanes:] {
		first, second, sums := rows[int(indices[0])*length:], rows[int(indices[1])*length:], (*[PairLanes]float64)(dst)
		for at := 0; at < length; at += 2 * PairLanes {
			u, v := (*[2 * PairLanes]float64)(first[at:]), (*[2 * PairLanes]float64)(second[at:])
			for lane := range sums {
				sums[lane] += u[lane]*v[PairLanes+lane] + u[PairLanes+lane]*v[lane]
			}
		}
	}
}
