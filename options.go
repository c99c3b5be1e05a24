package nappe

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/nappe-solver/nappe/internal/driver"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/kkt"
)

// Options control a solve. The zero value of each field, like a nil *Options,
// selects the default.
type Options struct {
	// Tolerance bounds the relative residuals and gap of an optimum, and the
	// residual of a certificate. The default is 1e-8.
	Tolerance float64
	// MaxIterations is 200 by default.
	MaxIterations int
	// TimeLimit is unlimited by default.
	TimeLimit time.Duration
	// Threads caps the threads of a solve. The default is runtime.GOMAXPROCS(0).
	Threads int

	// Log receives a line for each iteration. Without it a solve is silent.
	Log io.Writer
	// Callback is called at each iteration, on the goroutine of the solve. If
	// it returns false the solve ends as Interrupted.
	Callback func(Progress) (proceed bool)

	// Method forces the interior-point method, one of its built-in Newton
	// solvers, or operator splitting.
	Method Method
	// Newton replaces the built-in Newton solvers. It sees the problem exactly
	// as given: nothing is presolved, rescaled or decomposed.
	Newton kkt.Solver

	// Start is a guess at the solution, such as the Point of an earlier Result.
	// Any of its parts may be nil. S and Z are used as they are if they lie
	// well inside the cones, and are moved inside otherwise.
	Start *Point

	// NoPresolve keeps every row and variable of the problem.
	NoPresolve bool
	// NoStructure turns off the search for dense, low-rank and chordal structure.
	NoStructure bool

	// Vertex goes on from the interior optimum to an exact one: a vertex of a
	// linear program, or the solution on the active set of a quadratic one. See
	// [Basis]. It is an error with any cone but the orthant, and with Newton.
	Vertex bool
}

// Method names a way to solve.
type Method string

// The methods. The last three are the interior-point method with that Newton solver.
const (
	// Automatic chooses by estimated cost. It first tries Splitting, or on a small,
	// strictly convex QP a dual active-set method, where that looks cheaper, and
	// hands over to InteriorPoint if it is slow.
	Automatic Method = ""
	// InteriorPoint is the interior-point method alone, with the Newton solver
	// of the least estimated cost.
	InteriorPoint Method = "interior-point"
	// Splitting is the operator-splitting method alone. It never forms the Schur
	// complement of a PSD cone, and one of its iterations is a round of many steps.
	Splitting Method = "splitting"
	// SparseLDL factors a sparse quasi-definite matrix.
	SparseLDL Method = "sparse-ldl"
	// DenseCholesky factors the dense matrix P + G'W⁻¹W⁻ᵀG.
	DenseCholesky Method = "dense-cholesky"
	// Schur assembles the Schur complement of the PSD blocks from the sparsity
	// of each constraint.
	Schur Method = "schur"
)

// parts returns the Newton solver that m names, if any, and when it lets splitting run.
func (m Method) parts() (newtonSolver string, splitting driver.When) {
	switch m {
	case Automatic:
		return "", driver.IfCheaper
	case Splitting:
		return "", driver.Always
	case InteriorPoint:
		return "", driver.Never
	}
	return string(m), driver.Never
}

// defaultIterations is several times what a solvable problem takes.
const defaultIterations = 200

// withDefaults returns a checked copy of o with every default filled in.
func (o *Options) withDefaults() (Options, error) {
	var full Options
	if o != nil {
		full = *o
	}
	switch {
	case !(full.Tolerance >= 0 && full.Tolerance < 1):
		return full, fmt.Errorf("the tolerance is %v, but must be between 0 and 1", full.Tolerance)
	case full.MaxIterations < 0:
		return full, fmt.Errorf("the iteration limit is %d, but must not be negative", full.MaxIterations)
	case full.TimeLimit < 0:
		return full, fmt.Errorf("the time limit is %v, but must not be negative", full.TimeLimit)
	case full.Threads < 0:
		return full, fmt.Errorf("the number of threads is %d, but must not be negative", full.Threads)
	case !slices.Contains([]Method{Automatic, InteriorPoint, Splitting, SparseLDL, DenseCholesky, Schur}, full.Method):
		return full, fmt.Errorf("the method %q is none of %q, %q, %q, %q and %q", full.Method, InteriorPoint, Splitting, SparseLDL, DenseCholesky, Schur)
	case full.Method != Automatic && full.Newton != nil:
		return full, fmt.Errorf("the method %q and a custom Newton solver exclude each other", full.Method)
	}
	full.Tolerance = cmp.Or(full.Tolerance, problem.DefaultTolerance)
	full.MaxIterations = cmp.Or(full.MaxIterations, defaultIterations)
	full.Threads = min(cmp.Or(full.Threads, math.MaxInt), runtime.GOMAXPROCS(0))
	return full, nil
}

// newDriver checks o and returns a driver with its settings.
func (o *Options) newDriver() (*driver.Driver, error) {
	full, err := o.withDefaults()
	if err != nil {
		return nil, err
	}
	return driver.New(full.settings(full.progressCallback)), nil
}

func (o *Options) settings(callback func(driver.Progress) bool) driver.Settings {
	newtonSolver, splitting := o.Method.parts()
	return driver.Settings{
		Tolerance: o.Tolerance, MaxIterations: o.MaxIterations, TimeLimit: o.TimeLimit, Threads: o.Threads,
		Log: o.Log, Callback: callback, Method: newtonSolver, Splitting: splitting, Newton: o.Newton,
		NoPresolve: o.NoPresolve, NoStructure: o.NoStructure, Vertex: o.Vertex,
	}
}

func (o *Options) progressCallback(p driver.Progress) (proceed bool) {
	return o.Callback == nil || o.Callback(Progress(p))
}

func (o *Options) start() *problem.Point {
	if o == nil {
		return nil
	}
	return (*problem.Point)(o.Start)
}
