// Package presolve removes rows and variables from a problem, reversibly.
package presolve

import "github.com/nappe-solver/nappe/internal/problem"

// Reduction is a smaller problem and the way back from it.
type Reduction struct {
	Data *problem.Data
	problem.Rewrite
}

// Reduce returns nil if it finds nothing worth removing.
func Reduce(*problem.Data) *Reduction { return nil }
