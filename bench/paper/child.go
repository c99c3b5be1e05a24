package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"runtime/pprof"
	"strconv"
	"time"

	"github.com/nappe-solver/nappe"
)

// jobVariable is the environment variable that makes this program a child, and holds its job.
const jobVariable = "NAPPE_PAPER_JOB"

type task int

const (
	measuringRates task = iota
	solvingStructured
	solvingGeneral
	exporting
)

// job is the work of a child. All large work is done in children, so that each
// peak of memory is one case's: a child's peak starts at its parent's.
type job struct {
	Settings settings
	Task     task
	Family   string
	Size     size
	// File is where the data is exported for a peer.
	File string
}

// outcome is the measurement of one solve.
type outcome struct {
	Status                        nappe.Status
	Iterations                    int
	Objective, Seconds, PeakBytes float64
	// TestError is the share of the test set that a classifier gets wrong.
	TestError float64
}

func (o outcome) perIteration() float64 { return o.Seconds / float64(max(o.Iterations, 1)) }

func outcomeOf(status nappe.Status, p nappe.Progress) outcome {
	o := outcome{Status: status, Iterations: p.Iterations}
	if status == nappe.Optimal || status == nappe.AlmostOptimal {
		o.Objective = p.Objective
	}
	return o
}

func (b *benchmark) inChild(ctx context.Context, j job, answer any) error {
	j.Settings = b.settings
	request, err := json.Marshal(j)
	if err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	child := exec.CommandContext(ctx, self)
	child.Env = append(os.Environ(), jobVariable+"="+string(request), "GOMAXPROCS="+strconv.Itoa(b.Threads))
	return ask(child, answer)
}

// ask runs a program that prints its answer in JSON.
func ask(program *exec.Cmd, answer any) error {
	program.Stderr = os.Stderr
	printed, err := program.Output()
	if err != nil {
		return err
	}
	return json.Unmarshal(printed, answer)
}

func serveIfChild() {
	request := os.Getenv(jobVariable)
	if request == "" {
		return
	}
	if err := serve(request); err != nil {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func serve(request string) error {
	var j job
	if err := json.Unmarshal([]byte(request), &j); err != nil {
		return err
	}
	answer, err := j.do()
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(answer)
}

func (j job) do() (any, error) {
	s := j.Settings
	if j.Task == measuringRates {
		return s.measureRates(), nil
	}
	in, err := families[j.Family](s, j.Size)
	if err != nil {
		return nil, err
	}
	options := &nappe.Options{Threads: s.Threads}
	switch j.Task {
	case exporting:
		return nil, writeFile(j.File, in.export)
	case solvingGeneral:
		p := in.explicit()
		options.NoStructure, options.TimeLimit = true, s.GeneralLimit
		return s.leastTime(func() (outcome, error) {
			r, err := nappe.Solve(context.Background(), p, options)
			if err != nil {
				return outcome{}, err
			}
			return outcomeOf(r.Status, r.Progress), nil
		})
	}
	return s.solveStructured(in, options)
}

func (s settings) solveStructured(in instance, options *nappe.Options) (o outcome, err error) {
	err = s.profile(func() (err error) {
		o, err = s.leastTime(func() (outcome, error) { return in.solve(context.Background(), options) })
		return err
	})
	if err == nil && in.testError != nil {
		o.TestError, err = in.testError()
	}
	return o, err
}

func (s settings) profile(work func() error) error {
	if s.Profile == "" {
		return work()
	}
	return writeFile(s.Profile, func(w io.Writer) error {
		if err := pprof.StartCPUProfile(w); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
		return work()
	})
}

// leastTime repeats a solve, and returns the first outcome with the least time.
func (s settings) leastTime(solve func() (outcome, error)) (best outcome, err error) {
	for began, first := time.Now(), true; first || time.Since(began) < s.Repeat; first = false {
		var o outcome
		runtime.GC()
		seconds := s.time(func() { o, err = solve() })
		if err != nil {
			return o, err
		}
		if first {
			best = o
			best.Seconds, best.PeakBytes = seconds, peakBytes()
		}
		best.Seconds = min(best.Seconds, seconds)
	}
	return best, nil
}

// time returns the seconds that work takes.
func (s settings) time(work func()) float64 {
	began, used := time.Now(), processorTime()
	work()
	if s.CPUTime && used > 0 {
		return (processorTime() - used).Seconds()
	}
	return time.Since(began).Seconds()
}
