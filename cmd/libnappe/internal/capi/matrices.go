package capi

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/structured/boundedsdp"
	"github.com/nappe-solver/nappe/structured/nuclear"
)

func boundedSDP(c *call) (Values, error) {
	p := &boundedsdp.Problem{C: c.symmetric("C", c.dense("C")), B: c.floats("b"), Upper: c.symmetric("upper", c.dense("upper"))}
	for _, m := range c.stack("A") {
		p.A = append(p.A, c.symmetric("each A", m))
	}
	o := c.ownOptions()
	if err := c.finish(); err != nil {
		return nil, err
	}
	r, err := boundedsdp.Solve(c.ctx, p, o)
	if err != nil {
		return nil, err
	}
	v := outcomeValues(r.Status, r.Progress)
	if r.X != nil {
		v.setMatrix("X", r.X)
	}
	if r.LowerDual != nil {
		v["y"] = r.Y
		v.setMatrix("lower_dual", r.LowerDual)
		v.setMatrix("upper_dual", r.UpperDual)
	}
	return v, nil
}

func nuclearNorm(c *call) (Values, error) {
	p := &nuclear.Problem{D: c.dense("D"), P: c.symmetric("P", c.dense("P")), C: c.floats("c"), X: c.stack("X")}
	o := c.ownOptions()
	if err := c.finish(); err != nil {
		return nil, err
	}
	r, err := nuclear.Solve(c.ctx, p, o)
	if err != nil {
		return nil, err
	}
	v := outcomeValues(r.Status, r.Progress)
	v["u"] = r.U
	if r.Residual != nil {
		v["singular_values"] = r.SingularValues
		v.setMatrix("residual", r.Residual)
		v.setMatrix("dual", r.Dual)
	}
	return v, nil
}

// dense returns a matrix that is given densely and is not empty, or nil if it is absent.
func (a *arguments) dense(name string) mat.Matrix {
	given := a.matrix(name)
	if m, ok := given.(*mat.Dense); ok {
		return m
	}
	if given != nil {
		a.fail("%s must be dense and not empty", name)
	}
	return nil
}

// stack returns the dense matrices, one after another in NAME.values, whose count and size are in NAME.shape.
func (a *arguments) stack(name string) []mat.Matrix {
	shape, values := a.integers(name+".shape"), a.floats(name+".values")
	if len(values) == 0 && (len(shape) == 0 || shape[0] == 0) {
		return nil
	}
	if len(shape) != 3 || min(shape[0], shape[1], shape[2]) <= 0 ||
		float64(shape[0])*float64(shape[1])*float64(shape[2]) != float64(len(values)) {
		a.fail("%s has the shape %v and %d values, but must be a stack of matrices", name, shape, len(values))
		return nil
	}
	matrices, size := make([]mat.Matrix, shape[0]), shape[1]*shape[2]
	for k := range matrices {
		matrices[k] = mat.NewDense(shape[1], shape[2], values[k*size:][:size])
	}
	return matrices
}

// symmetric returns a view of m, a result of dense or stack, whose two triangles must agree.
func (a *arguments) symmetric(name string, m mat.Matrix) mat.Symmetric {
	// A product such as Q·D·Q' is symmetric only to rounding.
	const tolerance = 1e-10
	if m == nil {
		return nil
	}
	raw := m.(*mat.Dense).RawMatrix()
	if raw.Rows != raw.Cols {
		a.fail("%s must be square, but is %d×%d", name, raw.Rows, raw.Cols)
		return nil
	}
	limit := tolerance * floats.Norm(raw.Data, math.Inf(1))
	for i := range raw.Rows {
		for j := range i {
			if below, above := raw.Data[i*raw.Cols+j], raw.Data[j*raw.Cols+i]; math.Abs(below-above) > limit || math.IsNaN(below) {
				a.fail("%s must be symmetric, but has %v at (%d, %d) and %v opposite", name, below, i, j, above)
				return nil
			}
		}
	}
	return mat.NewSymDense(raw.Rows, raw.Data)
}

func (v Values) setMatrix(name string, m mat.Matrix) {
	raw := mat.DenseCopyOf(m).RawMatrix()
	v[name+".shape"], v[name+".values"] = []int64{int64(raw.Rows), int64(raw.Cols)}, raw.Data
}
