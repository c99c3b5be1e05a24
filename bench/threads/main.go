// Command threads solves each file on one thread and then on several. It prints the gain, and
// the share of the time on one thread that goes before the first iteration.
package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/format"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
)

type timing struct {
	status       nappe.Status
	iterations   int
	whole, setUp time.Duration
}

func solve(p *nappe.Problem, threads int, limit time.Duration) (t timing, err error) {
	// The collector gets no more processors than the solver.
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	runtime.GC()
	noteStart := func(progress nappe.Progress) bool {
		if t.setUp == 0 {
			t.setUp = progress.Elapsed
		}
		return true
	}
	r, err := nappe.Solve(context.Background(), p, &nappe.Options{Threads: threads, TimeLimit: limit, Callback: noteStart})
	if err == nil {
		t.status, t.iterations, t.whole = r.Status, r.Iterations, r.Elapsed
	}
	return t, err
}

// machineGain returns what the threads gain on matrix products that share nothing. Virtual processors may be one core.
func machineGain(threads int) float64 {
	const order, repeats = 240, 150
	elapsed := func(copies int) float64 {
		began := time.Now()
		dense.NewEngine(copies).Parallel(copies, func(e *dense.Engine, _ int) {
			a, c := dense.NewMat(order, order), dense.NewMat(order, order)
			for range repeats {
				e.Gemm(dense.NoTrans, dense.NoTrans, 1, a, a, 0, c)
			}
		})
		return time.Since(began).Seconds()
	}
	return float64(threads) * elapsed(1) / elapsed(threads)
}

func run(paths []string, threads int, least, limit time.Duration) error {
	var shares []float64
	logGains := 0.0
	fmt.Printf("| problem | iterations | 1 thread, s | before the first iteration | iterations | %d threads, s | gain | the machine's |\n|---|--:|--:|--:|--:|--:|--:|--:|\n", threads)
	for _, path := range paths {
		file, err := format.ReadFile(path, nil)
		if err != nil {
			return err
		}
		one, err := solve(file.Problem, 1, limit)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if one.whole < least {
			continue
		}
		many, err := solve(file.Problem, threads, limit)
		if err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
		if one.status != nappe.Optimal || many.status != nappe.Optimal {
			fmt.Printf("| %s | %s | | | %s | | | |\n", filepath.Base(path), one.status, many.status)
			continue
		}
		share, gain := one.setUp.Seconds()/one.whole.Seconds(), one.whole.Seconds()/many.whole.Seconds()
		shares, logGains = append(shares, share), logGains+math.Log(gain)
		fmt.Printf("| %s | %d | %.2f | %.0f%% | %d | %.2f | %.2f | %.2f |\n", filepath.Base(path), one.iterations, one.whole.Seconds(), 100*share,
			many.iterations, many.whole.Seconds(), gain, machineGain(threads))
	}
	if n := len(shares); n > 0 {
		slices.Sort(shares)
		fmt.Printf("\nOver %d problems, the geometric mean of the gains is %.2f, and the median share is %.0f%%.\n", n, math.Exp(logGains/float64(n)), 50*(shares[n/2]+shares[(n-1)/2]))
	}
	return nil
}

func main() {
	threads := flag.Int("threads", 2, "the threads to compare with one")
	least := flag.Duration("least", time.Second, "leave out the problems that take less on one thread")
	limit := flag.Duration("time-limit", time.Minute, "the limit of one solve")
	flag.Parse()
	if err := run(flag.Args(), *threads, *least, *limit); err != nil {
		fmt.Fprintln(os.Stderr, "threads:", err)
		os.Exit(1)
	}
}
