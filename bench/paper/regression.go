package main

import (
	"context"
	"encoding/binary"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/linalg"
	"github.com/nappe-solver/nappe/structured/l1"
	"github.com/nappe-solver/nappe/structured/lasso"
)

// regression has standard normal X and d.
type regression struct {
	x *mat.Dense
	d []float64
}

// export writes X by rows and then d, as little-endian doubles.
func (r regression) export(w io.Writer) error {
	return binary.Write(w, binary.LittleEndian, slices.Concat(r.x.RawMatrix().Data, r.d))
}

func newL1(random source, s size) instance {
	data := regression{random.matrix(s.Rows, s.Cols), random.normal(s.Rows)}
	solve := func(ctx context.Context, o *nappe.Options) (outcome, error) {
		r, err := l1.Solve(ctx, &l1.Problem{X: data.x, D: data.d, NoIntercept: true}, o)
		if err != nil {
			return outcome{}, err
		}
		return outcomeOf(r.Status, r.Progress), nil
	}
	return instance{solve: solve, explicit: data.explicitL1, export: data.export}
}

// explicitL1 returns (1.15).
func (r regression) explicitL1() *nappe.Problem {
	m, n := r.x.Dims()
	g, h := &linalg.Triplets{Rows: 2 * m, Cols: n + m}, make([]float64, 2*m)
	for half, sign := range []float64{1, -1} {
		for i, target := range r.d {
			row := half*m + i
			addRow(g, row, sign, r.x.RawRowView(i))
			g.Add(row, n+i, -1)
			h[row] = sign * target
		}
	}
	return &nappe.Problem{C: prices(n, m, 1), G: g, H: h}
}

func newLasso(random source, s size) instance {
	data := regression{random.matrix(s.Rows, s.Cols), random.normal(s.Rows)}
	solve := func(ctx context.Context, o *nappe.Options) (outcome, error) {
		r, err := lasso.Solve(ctx, &lasso.Problem{X: data.x, D: data.d, Lambda: 1, NoIntercept: true}, o)
		if err != nil {
			return outcome{}, err
		}
		return outcomeOf(r.Status, r.Progress), nil
	}
	return instance{solve: solve, explicit: data.explicitLasso, export: data.export}
}

// explicitLasso returns (1.18).
func (r regression) explicitLasso() *nappe.Problem {
	m, n := r.x.Dims()
	var gram mat.Dense
	gram.Mul(r.x.T(), r.x)
	p, g, c := &linalg.Triplets{Rows: 2 * n, Cols: 2 * n}, &linalg.Triplets{Rows: 2 * n, Cols: 2 * n}, prices(n, n, 1)
	for j := range n {
		addRow(p, j, 1, gram.RawRowView(j))
		c[j] = -mat.Dot(r.x.ColView(j), mat.NewVecDense(m, r.d))
		for half, sign := range []float64{1, -1} {
			g.Add(half*n+j, j, sign)
			g.Add(half*n+j, n+j, -1)
		}
	}
	return &nappe.Problem{P: p, C: c, Constant: floats.Dot(r.d, r.d) / 2, G: g, H: make([]float64, 2*n)}
}
