package conic

import (
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/dense"
)

func newPSD(*dense.Engine, []cone.Cone) block { panic("PSD cones are not supported") }

func containsPSD(*dense.Engine, int, []float64, float64) bool { return false }
