// Command bench lists Nappe's benchmarks, and runs one of them. From the root of the repository:
//
//	go run ./bench [NAME [ARGUMENTS]]
package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"text/tabwriter"
)

// benchmark is a folder of bench, and the command that runs it.
type benchmark struct {
	name, arguments, measures, needs string
	command                          []string
}

func benchmarks(python string) []benchmark {
	inGo := func(name string) []string { return []string{"go", "run", "./bench/" + name} }
	module := func(name string) []string { return []string{python, "-m", "bench." + name} }
	return []benchmark{
		{"race", "FOLDER", "time and correctness beside other solvers", "Linux; installs its peers", []string{python, "bench/race/run"}},
		{"threads", "FILES", "the gain from threads, and the share of the set-up", "", inGo("threads")},
		{"growth", "[CASES]", "time and memory on large problems", "nappe, cvxpy, clarabel", module("growth")},
		{"resolve", "control | warm FOLDERS", "solving again, and warm starts", "nappe, piqp", module("resolve")},
		{"small", "dense | cvxpy | batch | memory | files FOLDERS", "small QPs, one at a time and in a batch", "nappe, piqp, daqp, osqp, cvxpy, clarabel", module("small")},
		{"vertex", "lp FOLDER | qp FOLDER", "exact answers, and their time beside HiGHS", "nappe, highspy", module("vertex")},
		{"structure", "[MODELS]", "detected structure beside hand-called solvers", "nappe, cvxpy, clarabel", module("structure")},
		{"gallery", "[MODELS]", "matrix models and logistic regression beside SCS", "nappe, cvxpy, scs, clarabel", module("gallery")},
		{"paper", "", "the paper's Tables 1.1 to 1.6", "for the peers: cvxopt, LIBLINEAR", inGo("paper")},
		{"kernels", "", "dense routines beside OpenBLAS", "numpy, scipy, threadpoolctl", inGo("kernels")},
		{"scale", "", "mapped files under MPI", "Open MPI, 4 GB of disk", inGo("scale")},
		{"convert", "FOLDER", "agreement of converted files with other programs", "highspy, pulp", inGo("convert")},
		{"conflicts", "FOLDER", "HiGHS's confirmation of reported conflicts", "highspy", []string{python, "bench/conflicts/confirm.py"}},
	}
}

func list(out io.Writer, all []benchmark) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "Usage: go run ./bench NAME [ARGUMENTS]. With --help, each lists its options.\n\n")
	fmt.Fprintln(table, "NAME\tARGUMENTS\tMEASURES\tNEEDS")
	for _, b := range all {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", b.name, b.arguments, b.measures, b.needs)
	}
	return table.Flush()
}

func run(out io.Writer, args []string) error {
	all := benchmarks(cmp.Or(os.Getenv("PYTHON"), "python3"))
	if len(args) == 0 || slices.Contains([]string{"-h", "-help", "--help"}, args[0]) {
		return list(out, all)
	}
	at := slices.IndexFunc(all, func(b benchmark) bool { return b.name == args[0] })
	if at < 0 {
		return fmt.Errorf("there is no benchmark %q: go run ./bench lists them", args[0])
	}
	if _, err := os.Stat("bench/" + args[0]); err != nil {
		return fmt.Errorf("run this from the root of the repository: %w", err)
	}
	command := exec.Command(all[at].command[0], slices.Concat(all[at].command[1:], args[1:])...)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, out, os.Stderr
	return command.Run()
}

func main() {
	err := run(os.Stdout, os.Args[1:])
	if failed, ok := errors.AsType[*exec.ExitError](err); ok {
		os.Exit(max(1, failed.ExitCode()))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(2)
	}
}
