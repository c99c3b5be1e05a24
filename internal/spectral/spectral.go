// Package spectral has the symmetric eigensolver and the SVD.
package spectral

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/internal/dense"
)

// Work holds the buffers of the routines. Its zero value is ready.
type Work struct{}

func symmetric(a dense.Mat) *mat.SymDense {
	c := dense.NewMat(a.Rows, a.Cols)
	c.CopyFrom(a)
	return mat.NewSymDense(a.Rows, c.Data)
}

func general(a dense.Mat) *mat.Dense {
	c := dense.NewMat(a.Rows, a.Cols)
	c.CopyFrom(a)
	return mat.NewDense(a.Rows, a.Cols, c.Data)
}

// Eigen sets values, ascending, and replaces the rows of a by the eigenvectors.
func (*Work) Eigen(_ *dense.Engine, a dense.Mat, values []float64) bool {
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetric(a), true) {
		return false
	}
	var vectors mat.Dense
	eigen.Values(values)
	eigen.VectorsTo(&vectors)
	a.TransposeFrom(dense.Mat(vectors.RawMatrix()))
	return true
}

// Eigenvalues sets values, ascending, and destroys a.
func (*Work) Eigenvalues(_ *dense.Engine, a dense.Mat, values []float64) bool {
	var eigen mat.EigenSym
	if !eigen.Factorize(symmetric(a), false) {
		return false
	}
	eigen.Values(values)
	return true
}

// SmallestEigenvalue destroys a.
func (w *Work) SmallestEigenvalue(e *dense.Engine, a dense.Mat) float64 {
	values := make([]float64, a.Rows)
	if !w.Eigenvalues(e, a, values) {
		return math.NaN()
	}
	return values[0]
}

// SVD sets values, descending, and the rows of ut and vt to the singular vectors.
func (*Work) SVD(_ *dense.Engine, a dense.Mat, values []float64, ut, vt dense.Mat) bool {
	var svd mat.SVD
	if !svd.Factorize(general(a), mat.SVDFull) {
		return false
	}
	var u, v mat.Dense
	svd.Values(values)
	svd.UTo(&u)
	svd.VTo(&v)
	ut.TransposeFrom(dense.Mat(u.RawMatrix()).View(0, 0, ut.Cols, ut.Rows))
	vt.TransposeFrom(dense.Mat(v.RawMatrix()).View(0, 0, vt.Cols, vt.Rows))
	return true
}

// SingularValues sets values, descending, and destroys a.
func (*Work) SingularValues(_ *dense.Engine, a dense.Mat, values []float64) bool {
	var svd mat.SVD
	if !svd.Factorize(general(a), mat.SVDNone) {
		return false
	}
	svd.Values(values)
	return true
}
