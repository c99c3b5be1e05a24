package main

import (
	"io"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/nappe-solver/nappe"
)

func TestMain(m *testing.M) {
	serveIfChild()
	os.Exit(m.Run())
}

func TestExplicitFormulationsAgree(t *testing.T) {
	for family, s := range map[string]size{
		"l1": {40, 8, 0}, "lasso": {10, 30, 0}, "svm": {50, 5, 0}, "robust-svm": {50, 5, 3}, "bounded-sdp": {Rows: 7}, "nuclear": {Rows: 8},
	} {
		var objectives []float64
		for _, task := range []task{solvingStructured, solvingGeneral} {
			var o outcome
			b := &benchmark{settings: settings{Threads: 1}}
			if err := b.inChild(t.Context(), job{Task: task, Family: family, Size: s}, &o); err != nil || o.Status != nappe.Optimal || o.PeakBytes <= 0 {
				t.Fatalf("%s gave %+v, %v", family, o, err)
			}
			objectives = append(objectives, o.Objective)
		}
		if math.Abs(objectives[0]-objectives[1]) > 1e-7*(1+math.Abs(objectives[0])) {
			t.Errorf("%s has the objectives %v", family, objectives)
		}
	}
}

func TestPrintsATable(t *testing.T) {
	var out strings.Builder
	b := &benchmark{out: &out, rates: rates{Product: 1e11, Memory: 1e10}}
	if err := b.parse(strings.Fields("--sizes smallest --repeat 0 --skip cvxopt --threads 1")); err != nil {
		t.Fatal(err)
	}
	if err := b.printTable(t.Context(), "1.2"); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	head, row := lines[len(lines)-3], lines[len(lines)-1]
	if !strings.HasPrefix(row, "| 50 × 200 | optimal |") || strings.Count(row, "|") != strings.Count(head, "|") {
		t.Error(out.String())
	}
}

func TestRefusesBadFlags(t *testing.T) {
	for _, args := range []string{"--tables 1.7", "--sizes most", "--skip mosek", "--threads 0", "--cpu-time --threads 2", "extra"} {
		if run(t.Context(), strings.Fields(args), io.Discard) == nil {
			t.Errorf("%s was accepted", args)
		}
	}
}
