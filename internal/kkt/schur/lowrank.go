package schur

import (
	"math"

	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/kernel"
)

const (
	// minSupport is the order of a matrix's nonzero part under which its entries are few anyway.
	minSupport = 8
	// maxRank keeps the search far cheaper than one congruence.
	maxRank = 6
	// rankRounding is what may be left of a matrix of low rank, as a share of its largest entry.
	rankRounding = 1e-14
	// vectorsPerMatrix on average keep the extended T within a few times the size of H.
	vectorsPerMatrix = 3
)

// factorLowRank rewrites each dense matrix of low rank as Σ ±vv', with an entry for each new vector v.
func factorLowRank(order int, plain [][]entry) (lists [][]entry, vectors dense.Mat) {
	lists = append(lists, plain...)
	var found []float64
	var scratch dense.Buffer
	position := make([]int32, order)
	for k, list := range plain {
		if len(list) < minSupport*minSupport/2 || len(found) > vectorsPerMatrix*max(order, len(plain))*order {
			continue
		}
		support := supportOf(list, position)
		if n := len(support); 4*len(list) < n*n {
			continue
		}
		m := scratch.Mat(len(support), len(support))
		m.Zero()
		for _, e := range list {
			i, j := int(position[e.line]), int(position[e.other])
			m.Set(i, j, e.weight)
			m.Set(j, i, m.At(j, i)+e.weight)
		}
		if terms, weights := peel(m); terms != nil {
			lists[k] = nil
			for r, term := range terms {
				at := int32(order + len(found)/order)
				lists[k] = append(lists[k], entry{line: at, other: at, weight: weights[r] / 2})
				found = append(found, make([]float64, order)...)
				for i, row := range support {
					found[len(found)-order+int(row)] = term[i]
				}
			}
		}
	}
	return lists, dense.MatOf(len(found)/order, order, found)
}

// supportOf lists the rows that have an entry, and sets their positions in that list.
func supportOf(list []entry, position []int32) (support []int32) {
	for _, e := range list {
		for _, i := range [...]int32{e.line, e.other} {
			if at := int(position[i]); at >= len(support) || support[at] != i {
				position[i], support = int32(len(support)), append(support, i)
			}
		}
	}
	return support
}

// peel writes m as Σ weight·vv' by Wedderburn's rank reduction, m − (mw)(mw)'/w'mw,
// or returns nil if its rank is not low. It destroys m.
func peel(m dense.Mat) (terms [][]float64, weights []float64) {
	size := kernel.MaxAbs(m.Data)
	for largest := size; largest > rankRounding*size; largest = kernel.MaxAbs(m.Data) {
		if len(terms) >= min(maxRank, m.Rows/4) {
			return nil, nil
		}
		v, pivot := pivotVector(m, largest)
		for i, vi := range v {
			kernel.Axpy(-vi/pivot, v, m.Row(i))
		}
		kernel.Scale(1/largest, v)
		terms, weights = append(terms, v), append(weights, largest*largest/pivot)
	}
	return terms, weights
}

// pivotVector returns mw and w'mw for a w that makes the second at least half the largest entry.
func pivotVector(m dense.Mat, largest float64) (v []float64, pivot float64) {
	best := 0
	for i := range m.Rows {
		if math.Abs(m.At(i, i)) > math.Abs(m.At(best, best)) {
			best = i
		}
	}
	if math.Abs(m.At(best, best)) >= largest/2 {
		return append(v, m.Row(best)...), m.At(best, best)
	}
	at := 0
	for math.Abs(m.Data[at]) < largest {
		at++
	}
	i, j := at/m.Cols, at%m.Cols
	v = append(v, m.Row(i)...)
	kernel.Axpy(1, m.Row(j), v)
	return v, v[i] + v[j]
}
