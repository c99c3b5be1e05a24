package sparseldl

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/cones"
)

// rotation is the factorisation W = Q·Σ·T. Its matrices are square, by rows.
type rotation struct {
	sigma []float64
	// qt is Q', t is T and tInverseTranspose is T⁻ᵀ. For a second-order cone all three
	// are one orthogonal matrix.
	qt, t, tInverseTranspose []float64
}

// rotationWork is scratch for the largest rotated cone.
type rotationWork struct {
	a, b  []float64
	pivot []int
}

func newRotation(kind cone.Kind, dim int, floats *arena[float64]) rotation {
	r := rotation{sigma: floats.take(dim), qt: floats.take(dim * dim)}
	r.t, r.tInverseTranspose = r.qt, r.qt
	if kind != cone.KindSecondOrder {
		r.t, r.tInverseTranspose = floats.take(dim*dim), floats.take(dim*dim)
	}
	return r
}

// set factors the scaling of cone k.
func (r *rotation) set(w cone.Scaling, k int, kind cone.Kind, work *rotationWork) {
	switch kind {
	case cone.KindSecondOrder:
		r.setEigenbasis(w.Householder(k))
		return
	case cone.KindPSD:
		congruence, _ := w.Congruence(k)
		columnsOfCongruence(r.qt, congruence)
	default:
		w.(*cones.Product).Matrix(k, cone.Transpose, r.qt)
	}
	r.orthogonalize(work.pivot[:len(r.sigma)])
	r.invert(work.pivot[:len(r.sigma)])
}

// setEigenbasis diagonalises β(2vv' − J). With u = v₁/‖v₁‖, the eigenvectors are
// (1, ±u)/√2 and the other rows of the reflector that takes u to the first axis.
func (r *rotation) setEigenbasis(beta float64, v []float64) {
	dim, q := len(v), r.qt
	clear(q)
	for i := range dim {
		r.sigma[i], q[i*dim+i] = beta, 1
	}
	tail, sigma := spectrum(v)
	if tail == 0 {
		return
	}
	r.sigma[0], r.sigma[1] = beta*sigma, beta/sigma
	unit := 1 / tail
	q[0], q[dim] = halfRoot, halfRoot
	for j := 1; j < dim; j++ {
		q[j], q[dim+j] = halfRoot*unit*v[j], -halfRoot*unit*v[j]
	}
	head := unit*v[1] + math.Copysign(1, v[1])
	for i := 2; i < dim; i++ {
		row, along := q[i*dim:(i+1)*dim], unit*v[i]/math.Abs(head)
		row[1] = -along * head
		for j := 2; j < dim; j++ {
			row[j] -= along * unit * v[j]
		}
	}
}

// spectrum returns ‖v₁‖ and σ, the largest eigenvalue of 2vv' − J.
func spectrum(v []float64) (tail, sigma float64) {
	for _, vi := range v[1:] {
		tail += vi * vi
	}
	tail = math.Sqrt(tail)
	return tail, (v[0] + tail) * (v[0] + tail)
}

// columnsOfCongruence sets the rows of dst to the columns of vec(U) ↦ vec(R'UR).
func columnsOfCongruence(dst []float64, r *mat.Dense) {
	order, _ := r.Dims()
	at := 0
	for j := range order {
		for i := j; i < order; i++ {
			ri, rj := r.RawRowView(i), r.RawRowView(j)
			for b := range order {
				for a := b; a < order; a++ {
					dst[at] = (ri[a]*rj[b] + rj[a]*ri[b]) * diagonalShare(i, j) * diagonalShare(a, b)
					at++
				}
			}
		}
	}
}

func diagonalShare(i, j int) float64 {
	if i == j {
		return math.Sqrt2 / 2
	}
	return 1
}

// orthogonalize is the QR factorisation of W, by Gram–Schmidt with column pivoting.
// The columns of W are held as the rows of qt. Pivoting bounds the entries of T by 1.
// Each column is orthogonalised twice, which keeps Q orthogonal however
// ill-conditioned W is.
func (r *rotation) orthogonalize(pivot []int) {
	dim := len(pivot)
	row := func(i int) []float64 { return r.qt[i*dim : (i+1)*dim] }
	for i := range pivot {
		pivot[i] = i
	}
	clear(r.t)
	project := func(i, j int) {
		qi, column := row(i), row(j)
		along := dot(qi, column)
		for k := range column {
			column[k] -= along * qi[k]
		}
		r.t[i*dim+pivot[j]] += along / r.sigma[i]
	}
	for i := range dim {
		r.pivotLongest(i, pivot)
		for before := range i {
			project(before, i)
		}
		r.sigma[i], r.t[i*dim+pivot[i]] = math.Sqrt(dot(row(i), row(i))), 1
		for k, unit := 0, 1/r.sigma[i]; k < dim; k++ {
			r.qt[i*dim+k] *= unit
		}
		for j := i + 1; j < dim; j++ {
			project(i, j)
		}
	}
}

// pivotLongest swaps the longest of rows i and after into place i.
func (r *rotation) pivotLongest(i int, pivot []int) {
	dim := len(pivot)
	best, longest := i, 0.0
	for j := i; j < dim; j++ {
		if row := r.qt[j*dim : (j+1)*dim]; dot(row, row) > longest {
			best, longest = j, dot(row, row)
		}
	}
	pivot[i], pivot[best] = pivot[best], pivot[i]
	for k := range dim {
		r.qt[i*dim+k], r.qt[best*dim+k] = r.qt[best*dim+k], r.qt[i*dim+k]
	}
}

// invert sets tInverseTranspose = T⁻ᵀ. T is unit upper triangular with its columns in the order of pivot.
func (r *rotation) invert(pivot []int) {
	dim := len(pivot)
	clear(r.tInverseTranspose)
	for i, column := range pivot {
		row := r.tInverseTranspose[i*dim : (i+1)*dim]
		row[column] = 1
		for before := range i {
			factor := r.t[before*dim+column]
			for k, v := range r.tInverseTranspose[before*dim : (before+1)*dim] {
				row[k] -= factor * v
			}
		}
	}
}

func dot(u, v []float64) float64 {
	sum := 0.0
	for i, ui := range u {
		sum += ui * v[i]
	}
	return sum
}
