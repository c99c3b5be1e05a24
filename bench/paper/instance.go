package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/linalg"
)

// instance is a problem in each form that a table needs; the others are nil.
type instance struct {
	solve func(context.Context, *nappe.Options) (outcome, error)
	// explicit returns the cone program with all its matrices written out.
	explicit func() *nappe.Problem
	// export writes the data for a peer.
	export func(io.Writer) error
	// testError is that of the last solve's model.
	testError func() (float64, error)
}

var families = map[string]func(settings, size) (instance, error){
	"l1": seeded(newL1), "lasso": seeded(newLasso),
	"svm": seeded(newRobust), "robust-svm": seeded(newRobust), "multiclass": seeded(newMulticlass), "mnist": newMNIST,
	"bounded-sdp": seeded(newBoundedSDP), "nuclear": seeded(newNuclear),
}

func seeded(build func(source, size) instance) func(settings, size) (instance, error) {
	return func(_ settings, s size) (instance, error) { return build(newSource(), s), nil }
}

// source gives the same random numbers in every process.
type source struct{ *rand.Rand }

func newSource() source { return source{rand.New(rand.NewPCG(1, 2011))} }

func (s source) normal(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = s.NormFloat64()
	}
	return v
}

func (s source) matrix(rows, cols int) *mat.Dense {
	return mat.NewDense(rows, cols, s.normal(rows*cols))
}

// addRow puts factor times the values into a row of t, from column zero.
func addRow(t *linalg.Triplets, row int, factor float64, values []float64) {
	for j, v := range values {
		t.Add(row, j, factor*v)
	}
}

// prices returns a cost vector of free variables, and then priced ones.
func prices(free, priced int, price float64) []float64 {
	c := make([]float64, free, free+priced)
	for range priced {
		c = append(c, price)
	}
	return c
}

func writeFile(name string, write func(io.Writer) error) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	return errors.Join(write(buffered), buffered.Flush(), file.Close())
}
