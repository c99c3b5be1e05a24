// Package nappe solves cone programs by an interior-point method.
package nappe

import (
	"context"
	"errors"
)

// Solve solves p.
func Solve(context.Context, *Problem, *Options) (*Result, error) {
	return nil, errors.ErrUnsupported
}
