package ldl

import (
	"math/rand/v2"
	"testing"

	"github.com/nappe-solver/nappe/internal/algebra/dense"
)

// criticalShares returns the longest chain of the schedule's estimated work over all of it, in a
// factorisation and in a solve. A shared supernode counts as divided evenly.
func criticalShares(f *Factor) (factoring, solving float64) {
	var whole work
	finish, isShared := make([]float64, len(f.tasks)), make([]bool, len(f.tasks))
	for _, s := range f.stages {
		if s.shared {
			isShared[s.from] = true
		}
	}
	for k, t := range f.tasks {
		whole.add(t.work)
		if finish[k] = t.pulling + t.factoring; isShared[k] {
			finish[k] = factoring + finish[k]/float64(f.threads)
		} else if t.isTop {
			// It can pull from each source as soon as that is done.
			pulls := f.pulls[f.pullStart[t.from]:f.pullStart[t.to]]
			for i, u := range pulls {
				finish[k] = max(finish[k], finish[u.task]+t.pulling*float64(len(pulls)-i)/float64(len(pulls))+t.factoring)
			}
		}
		factoring = max(factoring, finish[k])
	}
	for _, hand := range f.hands {
		load := 0.0
		for _, k := range hand {
			load += f.tasks[k].solving
		}
		solving = max(solving, load)
	}
	for _, t := range f.tasks[f.firstTop:] {
		if f.nodes[t.from].entries() >= sharedEntries {
			t.solving /= float64(f.threads)
		}
		solving += t.solving
	}
	return factoring / (whole.pulling + whole.factoring), solving / whole.solving
}

// BenchmarkSchedule times the layout of a factor for 16 threads, and reports its critical paths. Their least possible share is 1/16.
func BenchmarkSchedule(b *testing.B) {
	const side = 40
	rng := rand.New(rand.NewPCG(1, 2))
	for name, m := range map[string]quasi{
		"square": grid(rng, 500),
		"cube":   newQuasi(rng, side*side*side, func(j int) []int { return []int{j + 1, j + side, j + side*side} }),
		"random": scattered(rng, 20000, 3, 0),
		"band":   newQuasi(rng, 200000, func(j int) []int { return []int{j + 1, j + 2} }),
	} {
		b.Run(name, func(b *testing.B) {
			e := dense.NewEngine(16)
			a, err := Analyze(e, m.Pattern)
			if err != nil || a.Dissect(e) != nil {
				b.Fatal(err)
			}
			var f *Factor
			for b.Loop() {
				f = New(e, a, m.signs)
			}
			factoring, solving := 1.0, 1.0
			if f.threads > 1 {
				factoring, solving = criticalShares(f)
			}
			b.ReportMetric(factoring, "factor-path")
			b.ReportMetric(solving, "solve-path")
		})
	}
}
