package explain

import (
	"fmt"
	"math"
)

// wideRange is the ratio of sizes past which the smaller are lost in a tolerance of 1e-8 on the larger.
const wideRange = 1e8

// extremes are the least and the largest of some nonzero sizes, and where they are.
type extremes struct {
	low, high     float64
	lowAt, highAt func() string
}

func (e *extremes) note(value float64, at func() string) {
	size := math.Abs(value)
	if size > 0 && (e.lowAt == nil || size < e.low) {
		e.low, e.lowAt = size, at
	}
	if size > e.high {
		e.high, e.highAt = size, at
	}
}

func (s *subject) scalingWarnings() (warnings []string) {
	var entries, sides, costs extremes
	for _, u := range s.units {
		for k := range u.cone.Dim() {
			columns, values, side := s.row(u, k)
			sides.note(side, func() string { return u.Name })
			for at, j := range columns {
				entries.note(values[at], func() string { return nameOf(s.names.Variables, "variable", j) + " in " + u.Name })
			}
		}
	}
	for j, c := range s.C {
		costs.note(c, func() string { return nameOf(s.names.Variables, "variable", j) })
	}
	for k, e := range [...]extremes{entries, sides, costs} {
		if e.high > wideRange*e.low {
			warnings = append(warnings, fmt.Sprintf("The %s range in size from %.3g (%s) to %.3g (%s). Units that bring them closer would give a more accurate answer.",
				[...]string{"coefficients", "right sides and bounds", "costs"}[k], e.low, e.lowAt(), e.high, e.highAt()))
		}
	}
	return warnings
}
