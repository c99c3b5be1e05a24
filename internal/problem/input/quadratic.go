package input

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/ldl"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/factormodel"
	"github.com/nappe-solver/nappe/linalg"
)

const (
	// asymmetry is the difference between Pᵢⱼ and Pⱼᵢ, relative to √(Pᵢᵢ·Pⱼⱼ),
	// that computing them apart can explain.
	asymmetry = 1e-10
	// writtenError is the relative error of an entry written with six digits.
	// By Gershgorin's theorem, adding that share of each row's sum to the
	// diagonal makes a semidefinite matrix so again after such rounding.
	writtenError = 5e-6
	// denseShare is the fill from which P is checked by a dense factorisation, with no ordering.
	denseShare = 0.25
)

// curvature is P, with what its check has found.
type curvature struct {
	*linalg.Sparse
	// factor is one of low rank, or nil. root is the Cholesky factor, or is empty.
	factor *factormodel.Factor
	root   dense.Mat
}

// quadratic returns P, checked to be symmetric and positive semidefinite. If it
// is dense and has a factor of low rank, finding that is the check.
func (p *Problem) quadratic(e *dense.Engine) (curvature, error) {
	given, rounded := unwrapRounded(p.P)
	m, err := p.shapeOfP().byColumns(given)
	if err != nil || len(m.Value) == 0 {
		return curvature{Sparse: m}, err
	}
	if factor := factormodel.Find(e, m); factor != nil {
		return curvature{Sparse: m, factor: factor}, nil
	}
	if m, err = p.shapeOfP().finiteEntries(m); err != nil {
		return curvature{}, err
	}
	if rounded {
		m = withoutNegativeNoise(m)
	}
	checked, err := p.semidefinite(e, m, rounded)
	if err == nil {
		return checked, nil
	}
	if cleaned, dropped := withoutRoundingColumns(m); dropped > 0 {
		if checked, err := p.semidefinite(e, cleaned, rounded); err == nil {
			return checked, nil
		}
	}
	return curvature{}, err
}

func (p *Problem) semidefinite(e *dense.Engine, m *linalg.Sparse, rounded bool) (curvature, error) {
	root, err := rootOfDiagonal(m)
	if err != nil {
		return curvature{}, err
	}
	if isDiagonal(m, root) {
		return curvature{Sparse: m}, nil
	}
	if factor, ok := p.plainCholesky(e, m, root); ok {
		return curvature{Sparse: m, root: factor}, nil
	}
	if m, err = symmetric(m, root); err != nil {
		return curvature{}, err
	}
	if rounded {
		root = rootWithLeeway(m, root)
	}
	return curvature{Sparse: m}, checkConvex(e, m, root)
}

// isDiagonal reports whether the entries of m, none of which is zero, are all on its diagonal.
func isDiagonal(m *linalg.Sparse, root []float64) bool {
	onDiagonal := 0
	for _, v := range root {
		if v > 0 {
			onDiagonal++
		}
	}
	return onDiagonal == len(m.Value)
}

// plainCholesky returns the Cholesky factor of m if that has every entry, is exactly symmetric and has one
// as it stands. That is the usual case, and needs none of the leeway of checkConvex.
func (p *Problem) plainCholesky(e *dense.Engine, m *linalg.Sparse, root []float64) (factor dense.Mat, ok bool) {
	// Within this range no product in the factorisation overflows, or loses more than rounding to underflow.
	const widest = 1e50
	if len(m.Value) != m.Rows*m.Cols || slices.Min(root) < 1/widest || slices.Max(root) > widest {
		return factor, false
	}
	factor = dense.MatOf(m.Rows, m.Rows, p.Memory.Floats(len(m.Value)))
	factor.TransposeFrom(dense.MatOf(m.Rows, m.Rows, m.Value))
	return factor, slices.Equal(factor.Data, m.Value) && e.Cholesky(factor) && e.Err() == nil
}

// quadraticOperator returns P, or nil if it is zero. An operator is taken on trust.
func (p *Problem) quadraticOperator(e *dense.Engine) (linalg.Operator, error) {
	given, err := p.shapeOfP().check(p.P)
	if !given {
		return nil, err
	}
	if op, ok := p.P.(linalg.Operator); ok && !isSparse(p.P) {
		return op, nil
	}
	m, err := p.quadratic(e)
	if err != nil {
		return nil, err
	}
	if _, ok := p.P.(mat.RawMatrixer); ok {
		return p.shapeOfP().operator(e, p.P)
	}
	return problem.Operator(m.Sparse), nil
}

func rootOfDiagonal(m *linalg.Sparse) ([]float64, error) {
	root := make([]float64, m.Cols)
	for j := range root {
		diagonal := m.At(j, j)
		if diagonal < 0 {
			return nil, fmt.Errorf("the objective is not convex: P has %v on its diagonal at %d", diagonal, j)
		}
		root[j] = math.Sqrt(diagonal)
	}
	return root, nil
}

// symmetric returns m, or (m + m')/2 if the two differ by rounding.
func symmetric(m *linalg.Sparse, root []float64) (*linalg.Sparse, error) {
	t := m.Transpose()
	if slices.Equal(m.Start, t.Start) && slices.Equal(m.Index, t.Index) && slices.Equal(m.Value, t.Value) {
		return m, nil
	}
	if slices.Equal(m.Start, t.Start) && slices.Equal(m.Index, t.Index) && averageInto(t, m, root) {
		return t, nil
	}
	t = m.Transpose()
	mean := linalg.Triplets{Rows: m.Rows, Cols: m.Cols}
	for j := range m.Cols {
		rows, values := m.Column(j)
		for k, i := range rows {
			mirror := t.At(i, j)
			if differ(values[k], mirror, root[i]*root[j]) {
				return nil, fmt.Errorf("the matrix P is not symmetric: it has %v at (%d, %d) and %v at (%d, %d); give both triangles", values[k], i, j, mirror, j, i)
			}
			mean.Add(i, j, values[k]/2)
			mean.Add(j, i, values[k]/2)
		}
	}
	return mean.Compress()
}

// differ reports whether an entry and its mirror image are further apart than rounding explains. scale is √(Pᵢᵢ·Pⱼⱼ).
func differ(entry, mirror, scale float64) bool {
	return math.Abs(entry-mirror) > asymmetry*max(scale, math.Abs(mirror))
}

// averageInto sets t, the transpose of m with the same pattern, to their mean. It gives up where they differ, or cancel.
func averageInto(t, m *linalg.Sparse, root []float64) bool {
	for j := range m.Cols {
		rows, values := m.Column(j)
		_, mirrors := t.Column(j)
		for k, i := range rows {
			mean := values[k]/2 + mirrors[k]/2
			if mean == 0 || differ(values[k], mirrors[k], root[i]*root[j]) {
				return false
			}
			mirrors[k] = mean
		}
	}
	return true
}

// checkConvex factors P, scaled to a unit diagonal, unless that diagonal dominates.
func checkConvex(e *dense.Engine, m *linalg.Sparse, root []float64) error {
	lower, dominant := ldl.Pattern{Start: make([]int, 1, m.Cols+1)}, true
	values := make([]float64, 0, len(m.Value)/2+m.Cols)
	lower.Index = make([]int32, 0, cap(values))
	for j := range m.Cols {
		rows, column := m.Column(j)
		lower.Index, values = append(lower.Index, int32(j)), append(values, 0)
		sum, unscaledSum := 0.0, 0.0
		for k, i := range rows {
			unit := column[k] / (root[i] * root[j])
			if !(math.Abs(unit) <= 1+2*writtenError) {
				return fmt.Errorf("the objective is not convex: P has %v at (%d, %d), too large for its diagonal there, %v and %v", column[k], i, j, m.At(i, i), m.At(j, j))
			}
			sum, unscaledSum = sum+math.Abs(unit), unscaledSum+math.Abs(column[k])
			if i > j {
				lower.Index, values = append(lower.Index, int32(i)), append(values, unit)
			}
		}
		values[lower.Start[j]] = 1 + writtenError*sum
		lower.Start = append(lower.Start, len(values))
		dominant = dominant && unscaledSum <= (2+asymmetry)*root[j]*root[j]
	}
	if dominant {
		return nil
	}
	definite, err := isDefinite(e, lower, values)
	if err == nil && !definite {
		err = fmt.Errorf("the objective is not convex: P has a negative eigenvalue")
	}
	return err
}

func isDefinite(e *dense.Engine, lower ldl.Pattern, values []float64) (bool, error) {
	n := len(lower.Start) - 1
	if 2*float64(len(values)) >= denseShare*float64(n)*float64(n) {
		upper := dense.NewMat(n, n)
		for j := range n {
			for k := lower.Start[j]; k < lower.Start[j+1]; k++ {
				upper.Set(j, int(lower.Index[k]), values[k])
			}
		}
		return e.Cholesky(upper), e.Err()
	}
	analysis, err := ldl.Analyze(e, lower)
	if err != nil {
		return false, err
	}
	factor := ldl.New(e, analysis, slices.Repeat([]int8{1}, n))
	replaced, err := factor.Factor(values, make([]float64, n), slices.Repeat([]float64{1}, n))
	return replaced == 0, err
}

// CheckQuadratic returns an error unless m is symmetric and positive semidefinite.
func CheckQuadratic(e *dense.Engine, m linalg.Matrix) error {
	n, _ := m.Dims()
	_, err := (&Problem{P: m, Terms: problem.Terms{C: make([]float64, n)}}).quadratic(e)
	return err
}
