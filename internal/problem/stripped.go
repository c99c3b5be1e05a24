package problem

import "github.com/nappe-solver/nappe/linalg"

// Stripped returns a problem with the same certificates of one kind, in which
// the loop finds them more accurately. For infeasibility it has no objective.
// For unboundedness it is to minimise c'x with Px = 0, Ax = 0 and Gx + s = 0:
// with P in the objective, Px falls only as the root of the other residuals.
func (d *Data) Stripped(as Meaning) (*Data, Rewrite) {
	n, p := len(d.C), len(d.B)
	if as == Infeasibility {
		return &Data{P: Zero(n, n), G: d.G, Factored: d.Factored, A: d.A, Terms: Terms{C: make([]float64, n), H: d.H, B: d.B, Cones: d.Cones}}, stripping(p)
	}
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
	return &Data{P: Zero(n, n), G: d.G, Factored: d.Factored, A: stacked, Terms: terms}, stripping(p)
}

// stripping is the number of equalities before.
type stripping int

func (p stripping) Restore(point Point, _ Meaning) Point {
	point.Y = point.Y[:p]
	return point
}
