package format_test

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/format"
)

func written(t *testing.T, f *format.File, to string) (string, []string) {
	t.Helper()
	var text strings.Builder
	notes, err := format.Write(&text, f, to)
	if err != nil {
		t.Fatal(err)
	}
	return text.String(), notes
}

func TestWriteKeepsNamesSensesBoundsAndRanges(t *testing.T) {
	f := read(t, "plan.lp", sample(t, "plan.lp"))
	text, notes := written(t, f, "mps")
	back := read(t, "plan.mps", text)
	if !slices.Equal(back.Variables, f.Variables) || !slices.Equal(back.Rows, f.Rows) || notes != nil {
		t.Errorf("got %q and %q, with the notes %q", back.Variables, back.Rows, notes)
	}
	text, _ = written(t, back, "lp")
	for _, line := range []string{"Maximize\n", " labour: + 1.5 chairs + tables >= 2.25\n", " mix_upper: + chairs - tables <= 0.5\n", " -2 <= stock <= 8\n"} {
		if !strings.Contains(text, line) {
			t.Errorf("%q is not in\n%s", line, text)
		}
	}
}

func TestWriteRepairsNames(t *testing.T) {
	names := []string{"a b", "a_b", "a\nb", "", "2x", "end", "inflow", "x<=y", "*", "$", "a_b", "BND", "RHS", "free"}
	n := len(names)
	g, p := mat.NewDense(n, n, nil), &nappe.Problem{C: make([]float64, n), H: make([]float64, n)}
	for j := range n {
		g.Set(j, j, 2)
		p.G, p.C[j], p.H[j] = g, -1, float64(2*j)
	}
	for _, to := range []string{"mps", "lp"} {
		text, notes := written(t, &format.File{Name: "two\nlines", Problem: p, Variables: names, Rows: names}, to)
		back := read(t, "a."+to, text)
		optimum(float64(-n*(n-1)/2)).check(t, back)
		if len(back.Variables) != n || back.Variables[1] != "a_b" || len(notes) != 1 {
			t.Errorf("%s: got %q, with the notes %q", to, back.Variables, notes)
		}
	}
}

func TestWriteLeavesOutInfiniteRows(t *testing.T) {
	p := &nappe.Problem{C: []float64{-1}, G: mat.NewDense(2, 1, []float64{1, 2}), H: []float64{math.Inf(1), 6}}
	for _, to := range formats {
		text, _ := written(t, &format.File{Problem: p, Rows: []string{"none", "some"}}, to)
		if optimum(-3).check(t, read(t, "a."+to, text)); strings.Contains(text, "none") {
			t.Errorf("the row is in\n%s", text)
		}
	}
}

func TestWriteSaysWhatAFormatCannotHold(t *testing.T) {
	for _, c := range []struct{ path, to, want string }{
		{"samples/eigen.dat-s", "mps", "the MPS format cannot hold the cone PSD(2)"},
		{"awkward/exp_relative_entropy_large_scale.cbf", "lp", "the cone exponential"},
		{"awkward/qp_singular_hessian.qps", "cbf", "a quadratic objective"},
		{"samples/disc.cbf", "sdpa", "the cone second-order(3)"},
		{"samples/plan.lp", "sdpa", "maximised"},
		{"awkward/mps_rhs_on_objective_row.mps", "sdpa", "a constant"},
	} {
		_, err := format.Write(io.Discard, read(t, c.path, contents(t, "testdata/"+c.path)), c.to)
		if !errors.Is(err, format.ErrCannotHold) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s as %s: got %v, want %q", c.path, c.to, err, c.want)
		}
	}
}

func TestWriteRefusesBadProblems(t *testing.T) {
	for _, f := range []*format.File{
		nil, {}, {Problem: &nappe.Problem{C: []float64{math.NaN()}}},
		{Problem: &nappe.Problem{C: []float64{1}, H: []float64{1}}},
		{Problem: &nappe.Problem{C: []float64{1}}, Variables: []string{"x", "y"}},
	} {
		if _, err := format.Write(io.Discard, f, "mps"); err == nil {
			t.Errorf("%+v is written", f)
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestWriteReportsAFullDisk(t *testing.T) {
	f := read(t, "a.lp", "min\n x\nst\n x >= 1\nend\n")
	for _, to := range formats {
		if _, err := format.Write(fullDisk{}, f, to); !errors.Is(err, syscall.ENOSPC) {
			t.Errorf("%s: got %v", to, err)
		}
	}
}
