package extendedschur

import (
	"cmp"
	"slices"

	"github.com/nappe-solver/nappe/internal/problem"
)

// The variables of a PSD cone are a clique of the Schur complement. The matrix is stored whole, but
// its factorisation passes over zeros, so the order of the variables matters.

// conesOf lists the PSD cones of each variable.
func conesOf(d *problem.Data) [][]int {
	cones := make([][]int, len(d.C))
	eachPart(d, func(j, k, _ int) {
		if d.Cones[k].Order() > 0 {
			cones[j] = append(cones[j], k)
		}
	})
	return cones
}

// eliminationOrder lists first the variables that are in fewest cones, and keeps those of the same cones together.
func eliminationOrder(d *problem.Data) []int { return orderBy(conesOf(d)) }

func orderBy(cones [][]int) []int {
	sequence := problem.Where(len(cones), func(int) bool { return true })
	slices.SortStableFunc(sequence, func(i, j int) int {
		return cmp.Or(len(cones[i])-len(cones[j]), slices.Compare(cones[i], cones[j]))
	})
	return sequence
}

// factorProducts bounds the multiply-adds of the factorisation, where the PSD cones alone join the variables. A
// variable of one cone meets the rest of that cone, and one of several is taken to meet all that are left.
func factorProducts(d *problem.Data) (sum float64) {
	cones, left := conesOf(d), make([]int, len(d.Cones))
	for _, own := range cones {
		for _, k := range own {
			left[k]++
		}
	}
	equalities := float64(len(d.B))
	for place, j := range orderBy(cones) {
		met := len(cones) - place
		if own := cones[j]; len(own) == 1 {
			met, left[own[0]] = left[own[0]], left[own[0]]-1
		}
		sum += (float64(met) + equalities) * (float64(met) + equalities) / 2
	}
	return sum + equalities*equalities*equalities/6
}
