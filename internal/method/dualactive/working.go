package dualactive

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// The squared distance of a row from the span of the active ones is 1 − ‖column‖².
const (
	// Under cancelledDistance that difference has lost too many digits, and the distance is measured instead.
	cancelledDistance = 1e-5
	// Under dependentDistance the row is taken to lie in the span.
	dependentDistance = 1e-13
)

// workingSet holds the rows of M, the active ones first, and the Cholesky factor R of N·N', where N is those.
type workingSet struct {
	rows, factor dense.Mat
	// constraints has each row's number, in which the equalities come first. offsets has minus its right side.
	constraints []int
	offsets     []float64
	// multipliers are those of the active rows. The first equalities of those are never dropped.
	multipliers []float64
	equalities  int
	// For the row a that is to enter, column is R⁻ᵀ·N·a, and rates is R⁻¹·column: a's coordinates in the active rows.
	column, rates []float64
	// spare has the length of a row.
	spare []float64
}

func (s *workingSet) size() int { return len(s.multipliers) }

func (s *workingSet) triangle() dense.Mat {
	return dense.Mat{Rows: s.size(), Cols: s.size(), Data: s.factor.Data, Stride: s.factor.Stride}
}

// project sets the column of row i.
func (s *workingSet) project(e *dense.Engine, i int) {
	column := s.column[:s.size()]
	clear(column)
	kernel.DotRows(1, s.rows.Data, s.rows.Stride, s.rows.Row(i), column)
	e.Trsv(dense.Transposed, s.triangle(), column)
}

// distance sets the rates of row i from its column, and returns its squared distance from the span of the active rows.
func (s *workingSet) distance(e *dense.Engine, i int) float64 {
	column, rates := s.column[:s.size()], s.rates[:s.size()]
	copy(rates, column)
	e.Trsv(dense.NoTrans, s.triangle(), rates)
	if len(rates) == s.rows.Cols {
		return 0
	}
	if distance := 1 - kernel.Dot(column, column); distance > cancelledDistance {
		return distance
	}
	copy(s.spare, s.rows.Row(i))
	kernel.AxpyRows(-1, s.rows.Data, s.rows.Stride, rates, s.spare)
	if distance := kernel.Dot(s.spare, s.spare); distance > dependentDistance {
		return distance
	}
	return 0
}

// add makes row i active, given its column and its distance.
func (s *workingSet) add(i int, distance, multiplier float64) {
	k, r := s.size(), s.factor
	for j, v := range s.column[:k] {
		r.Data[j*r.Stride+k] = v
	}
	r.Data[k*r.Stride+k] = math.Sqrt(distance)
	s.swap(i, k)
	s.multipliers = append(s.multipliers, multiplier)
}

func (s *workingSet) swap(i, j int) {
	if i == j {
		return
	}
	first, second := s.rows.Row(i), s.rows.Row(j)
	copy(s.spare, first)
	copy(first, second)
	copy(second, s.spare)
	s.constraints[i], s.constraints[j] = s.constraints[j], s.constraints[i]
	s.offsets[i], s.offsets[j] = s.offsets[j], s.offsets[i]
}

// drop moves active row i behind the other active ones, and frees it. It keeps the column up to date.
func (s *workingSet) drop(i int) {
	k, n := s.size(), s.rows.Cols
	s.dropFromFactor(i)
	copy(s.spare, s.rows.Row(i))
	copy(s.rows.Data[i*n:], s.rows.Data[(i+1)*n:k*n])
	copy(s.rows.Row(k-1), s.spare)
	moveToEnd(s.constraints[i:k])
	moveToEnd(s.offsets[i:k])
	moveToEnd(s.multipliers[i:])
	s.multipliers = s.multipliers[:k-1]
}

// moveToEnd moves the first entry there.
func moveToEnd[T any](v []T) {
	first := v[0]
	v[copy(v, v[1:])] = first
}

// dropFromFactor deletes column i of R, and rotates pairs of its rows until it is triangular again.
func (s *workingSet) dropFromFactor(i int) {
	k, r := s.size(), s.factor
	for j := range i + 1 {
		row := r.Data[j*r.Stride:][:k]
		copy(row[i:], row[i+1:])
	}
	for j := i; j < k-1; j++ {
		upper := r.Data[j*r.Stride+j:][:k-1-j]
		lower := r.Data[(j+1)*r.Stride+j:][:len(upper)+1]
		inverse := 1 / math.Sqrt(upper[0]*upper[0]+lower[1]*lower[1])
		cos, sin := upper[0]*inverse, lower[1]*inverse
		// The lower row moves left as it turns.
		for q, v := range lower[1:] {
			u := upper[q]
			upper[q], lower[q] = cos*u+sin*v, cos*v-sin*u
		}
		u, v := s.column[j], s.column[j+1]
		s.column[j], s.column[j+1] = cos*u+sin*v, cos*v-sin*u
	}
}

// reset frees all the rows, and puts them back in order, so that the next solve does not depend on the last.
func (s *workingSet) reset() {
	s.multipliers, s.equalities = s.multipliers[:0], 0
	for i := range s.constraints {
		for s.constraints[i] != i {
			s.swap(i, s.constraints[i])
		}
	}
}
