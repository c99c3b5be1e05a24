package conic

import (
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/dense"
)

func newNonsymmetric(*dense.Engine, []cone.Cone) block {
	panic("exponential and power cones are not supported")
}

func containsNonsymmetric(cone.Cone, bool, []float64, float64) bool { return false }
