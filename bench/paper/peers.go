package main

import (
	"context"
	_ "embed"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"time"

	"github.com/nappe-solver/nappe"
)

//go:embed peer.py
var cvxoptScript string

// export has a child write the job's data to a file, and returns its name.
func (b *benchmark) export(ctx context.Context, j job) (string, error) {
	j.Task, j.File = exporting, filepath.Join(b.scratch, "data")
	return j.File, b.inChild(ctx, j, new(any))
}

func (b *benchmark) cvxoptColumns() columns {
	cells := func(ctx context.Context, j job, ours outcome) ([]string, error) {
		file, err := b.export(ctx, j)
		if err != nil {
			return nil, err
		}
		args := []string{"-c", cvxoptScript}
		for _, arg := range []any{j.Family, file, j.Size.Rows, j.Size.Cols, b.Threads, b.Repeat.Seconds(), b.CPUTime} {
			args = append(args, fmt.Sprint(arg))
		}
		var theirs outcome
		if err := ask(exec.CommandContext(ctx, b.python, args...), &theirs); err != nil {
			return nil, fmt.Errorf("CVXOPT did not run (see --python and --skip): %w", err)
		}
		agreement := string(theirs.Status)
		if theirs.Status == nappe.Optimal {
			agreement = difference(theirs, ours)
		}
		return []string{seconds(theirs.Seconds), fmt.Sprint(theirs.Iterations), agreement, fmt.Sprintf("%.2f", ours.Seconds/theirs.Seconds)}, nil
	}
	return columns{
		heads: []string{"CVXOPT, s", "its iterations", "difference", "our time over its"}, cells: cells,
		note: "CVXOPT has the paper's Newton solver on numpy's BLAS, and its own looser default tolerances.\n",
	}
}

// liblinearObjective finds minus the dual value, which bounds the optimum from below.
var liblinearObjective = regexp.MustCompile(`Objective value = -(\S+)`)

func (b *benchmark) liblinearColumns() columns {
	cells := func(ctx context.Context, j job, _ outcome) ([]string, error) {
		file, err := b.export(ctx, j)
		if err != nil {
			return nil, err
		}
		train := exec.CommandContext(ctx, b.liblinear, "-s", "4", "-B", "1", "-c", fmt.Sprint(mnistGamma(j.Size.Rows)), file, file+".model")
		began := time.Now()
		printed, err := train.CombinedOutput()
		if err != nil {
			return nil, fmt.Errorf("LIBLINEAR did not run (see --liblinear and --skip): %w", err)
		}
		elapsed := time.Since(began)
		if b.CPUTime {
			elapsed = train.ProcessState.UserTime() + train.ProcessState.SystemTime()
		}
		objective := liblinearObjective.FindSubmatch(printed)
		if objective == nil {
			return nil, fmt.Errorf("LIBLINEAR printed no objective: %s", printed)
		}
		return []string{seconds(elapsed.Seconds()), string(objective[1])}, nil
	}
	return columns{
		heads: []string{"LIBLINEAR, s", "its dual objective"}, cells: cells,
		note: "LIBLINEAR runs as `-s 4 -B 1` at its default tolerance, on one thread, and its time includes reading the file.\n",
	}
}
