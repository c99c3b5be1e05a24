package linalg_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/linalg"
)

func TestTripletsCompressToTheSumOfTheirEntries(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for range 50 {
		rows, cols := 1+rng.IntN(6), 1+rng.IntN(6)
		triplets, want := linalg.Triplets{Rows: rows, Cols: cols}, mat.NewDense(rows, cols, nil)
		for range rng.IntN(30) {
			i, j, v := rng.IntN(rows), rng.IntN(cols), float64(rng.IntN(9)-4)
			triplets.Add(i, j, v)
			want.Set(i, j, want.At(i, j)+v)
		}
		m, err := triplets.Compress()
		if err != nil || m.Validate() != nil {
			t.Fatal(err, m)
		}
		checkProducts(t, rng, m, want)
		checkProducts(t, rng, m.Transpose(), want.T())
		if i, j := rng.IntN(rows), rng.IntN(cols); m.At(i, j) != want.At(i, j) {
			t.Errorf("entry (%d, %d) is %v, want %v", i, j, m.At(i, j), want.At(i, j))
		}
	}
}

func TestValidateNamesTheBrokenRule(t *testing.T) {
	for want, breakRule := range map[string]func(*linalg.Sparse){
		"negative":              func(m *linalg.Sparse) { m.Rows = -1 },
		"len(Start)":            func(m *linalg.Sparse) { m.Start = nil },
		"Start[0]":              func(m *linalg.Sparse) { m.Start[0] = 1 },
		"len(Value) is 2":       func(m *linalg.Sparse) { m.Value = m.Value[:2] },
		"decrease":              func(m *linalg.Sparse) { m.Start[1] = 4 },
		"(2, 1) is outside":     func(m *linalg.Sparse) { m.Index[2] = 2 },
		"column 0 has row 0 af": func(m *linalg.Sparse) { m.Index[1] = 0 },
	} {
		m := &linalg.Sparse{Rows: 2, Cols: 2, Start: []int{0, 2, 3}, Index: []int{0, 1, 1}, Value: []float64{1, 2, 3}}
		breakRule(m)
		if err := m.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
