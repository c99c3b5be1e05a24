package problem

import "github.com/nappe-solver/nappe/linalg"

// Recession returns the problem without a quadratic term whose rays are those of d:
// minimise c'x with Px = 0, Ax = 0 and Gx + s = 0. With P in the objective, Px
// falls only as the square root of the other residuals along a ray.
func (d *Data) Recession() (*Data, Rewrite) {
	n, p := len(d.C), len(d.B)
	stacked := &linalg.Sparse{Rows: p + n, Cols: n, Start: make([]int, 1, n+1)}
	for j := range n {
		rows, values := d.A.Column(j)
		stacked.Index, stacked.Value = append(stacked.Index, rows...), append(stacked.Value, values...)
		rows, values = d.P.Column(j)
		for k, i := range rows {
			stacked.Index, stacked.Value = append(stacked.Index, p+i), append(stacked.Value, values[k])
		}
		stacked.Start = append(stacked.Start, len(stacked.Index))
	}
	terms := Terms{C: d.C, H: make([]float64, len(d.H)), B: make([]float64, p+n), Cones: d.Cones}
	return &Data{P: Zero(n, n), G: d.G, A: stacked, Terms: terms}, recession(p)
}

// recession is the number of equalities before.
type recession int

func (p recession) Restore(point Point, _ Meaning) Point {
	point.Y = point.Y[:p]
	return point
}
