package capi

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/linalg"
)

func solveBatch(c *call) (Values, error) {
	b := &nappe.Batch{
		P: c.matrices("P"), G: c.matrices("G"), A: c.matrices("A"),
		C: c.vectors("c"), H: c.vectors("h"), B: c.vectors("b"), Constant: c.floats("constant"), Cones: c.cones(),
	}
	o := c.ownOptions()
	if err := c.finish(); err != nil {
		return nil, err
	}
	results, err := nappe.SolveBatch(c.ctx, b, o)
	if err != nil {
		return nil, err
	}
	return batchValues(b, results), nil
}

// matrices returns those of a stack, or one matrix of any form, or none.
func (a *arguments) matrices(name string) (list []linalg.Matrix) {
	shape := integersOf(a.find(name + ".shape"))
	if len(shape) != 3 {
		if m := a.matrix(name); m != nil {
			return []linalg.Matrix{m}
		}
		return nil
	}
	for _, values := range a.pieces(name, 3) {
		if rows, cols := shape[1], shape[2]; len(values) == 0 {
			list = append(list, &linalg.Triplets{Rows: rows, Cols: cols})
		} else {
			list = append(list, mat.NewDense(rows, cols, values))
		}
	}
	return list
}

// vectors returns the rows of a dense matrix, or one vector.
func (a *arguments) vectors(name string) [][]float64 {
	if a.has(name + ".shape") {
		return a.pieces(name, 2)
	}
	return [][]float64{a.floats(name)}
}

// pieces cuts a dense array with so many axes along the first.
func (a *arguments) pieces(name string, axes int) [][]float64 {
	shape, values, size := a.integers(name+".shape"), a.floats(name+".values"), 1.0
	for _, length := range shape {
		size *= float64(length)
	}
	if len(shape) != axes || slices.Min(shape) < 0 || shape[0] > math.MaxInt32 || size != float64(len(values)) {
		a.fail("%s has the shape %v and %d values, but must be a dense array with %d axes", name, shape, len(values), axes)
		return nil
	}
	if shape[0] == 0 {
		a.fail("%s is given for no problem, but a batch needs at least one", name)
		return nil
	}
	pieces, length := make([][]float64, shape[0]), len(values)/shape[0]
	for k := range pieces {
		pieces[k] = values[k*length:][:length]
	}
	return pieces
}

// batchValues holds the results in turn in each array, and a line for each in each text.
func batchValues(b *nappe.Batch, results []nappe.Result) Values {
	v, iterations := make(Values), make([]int64, len(results))
	var measures [len(measureNames)][]float64
	for k, name := range measureNames {
		measures[k] = make([]float64, len(results))
		v[name] = measures[k]
	}
	var statuses, solvers, reasons []string
	for i := range results {
		r := &results[i]
		iterations[i] = int64(r.Iterations)
		for k, value := range measuresOf(r.Progress) {
			measures[k][i] = value
		}
		statuses, solvers = append(statuses, string(r.Status)), append(solvers, r.NewtonSolver)
		reasons = append(reasons, strings.ReplaceAll(r.Reason, "\n", " "))
	}
	v["iterations"] = iterations
	v["status"], v["newton_solver"], v["reason"] = strings.Join(statuses, "\n"), strings.Join(solvers, "\n"), strings.Join(reasons, "\n")
	v.setStacked("x", len(b.C[0]), results, func(r *nappe.Result) []float64 { return r.X })
	v.setStacked("y", len(b.B[0]), results, func(r *nappe.Result) []float64 { return r.Y })
	v.setStacked("z", len(b.H[0]), results, func(r *nappe.Result) []float64 { return r.Z })
	v.setStacked("s", len(b.H[0]), results, func(r *nappe.Result) []float64 { return r.S })
	return v
}

// setStacked sets a matrix with a row for each result. The row is NaN where the result has no such part.
func (v Values) setStacked(name string, length int, results []nappe.Result, part func(*nappe.Result) []float64) {
	values := slices.Repeat([]float64{math.NaN()}, len(results)*length)
	for i := range results {
		if r := &results[i]; r.Status != nappe.InvalidInput {
			copy(values[i*length:], part(r))
		}
	}
	v[name+".shape"], v[name+".values"] = []int64{int64(len(results)), int64(length)}, values
}
