package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/linalg"
)

// styles are ways to write a model with about the given number of nonzeros.
var styles = map[string]func(m *Model, nonzeros int){
	"dense": func(m *Model, nonzeros int) {
		n := int(math.Sqrt(float64(nonzeros)))
		a := mat.NewDense(n, n, slices.Repeat([]float64{1}, n*n))
		m.Require("rows", Mul(a, m.Vector("x", n)).Le(1))
	},
	"sparse": func(m *Model, nonzeros int) {
		n, random := nonzeros/10, rand.New(rand.NewPCG(1, 2))
		a := &linalg.Triplets{Rows: n, Cols: n}
		for k := range nonzeros {
			a.Add(k%n, random.IntN(n), 1)
		}
		m.Require("rows", Mul(a, m.Vector("x", n)).Le(1))
	},
	"row by row": func(m *Model, nonzeros int) {
		const width = 10
		x, weights := m.Vector("x", nonzeros/width+width), slices.Repeat([]float64{1}, width)
		for i := range nonzeros / width {
			m.Require("row", Dot(weights, x.Slice(i, i+width, 0, 1)).Le(1))
		}
	},
	"term by term": func(m *Model, nonzeros int) {
		x, sum := m.Vector("x", nonzeros), Const(0)
		for i := range nonzeros {
			sum = sum.Plus(x.Row(i))
		}
		m.Require("sum", sum.Le(1))
	},
}

func build(t testing.TB, style string, nonzeros int) {
	m := New()
	styles[style](m, nonzeros)
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	if got := len(p.G.(*linalg.Sparse).Value); got < nonzeros*9/10 {
		t.Fatalf("G has %d nonzeros, want about %d", got, nonzeros)
	}
}

// TestBuildIsLinear counts bytes, which unlike time do not depend on the machine's load.
func TestBuildIsLinear(t *testing.T) {
	for style := range styles {
		bytesEach := func(nonzeros int) float64 {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			build(t, style, nonzeros)
			runtime.ReadMemStats(&after)
			return float64(after.TotalAlloc-before.TotalAlloc) / float64(nonzeros)
		}
		if small, large := bytesEach(4_000), bytesEach(40_000); large > 2*small {
			t.Errorf("%s: a nonzero takes %.0f bytes in a small model and %.0f in a large one", style, small, large)
		}
	}
}

func BenchmarkBuild(b *testing.B) {
	for style := range styles {
		for _, nonzeros := range []int{10_000, 100_000, 1_000_000} {
			b.Run(fmt.Sprint(style, "/", nonzeros), func(b *testing.B) {
				for b.Loop() {
					build(b, style, nonzeros)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*nonzeros), "ns/nonzero")
			})
		}
	}
}
