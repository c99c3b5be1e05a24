package mps

import (
	"math"
	"strings"

	"github.com/nappe-solver/nappe/format/internal/instance"
	"github.com/nappe-solver/nappe/format/internal/scan"
)

// inFirstSet reports whether a line belongs to the section's first set, the only one that counts.
func (r *reader) inFirstSet(section, name string) bool {
	first, known := r.sets[section]
	if !known {
		r.sets[section] = name
	} else if _, warned := r.sets[section+" "+name]; name != first && !warned {
		r.sets[section+" "+name] = ""
		r.Warnf("line %d: the %s set %s is left out, as only the first, %s, is used", r.Number, section, scan.Quote(name), scan.Quote(first))
	}
	return !known || name == first
}

// readPairs reads rows with values, after a set name that may be missing.
func (r *reader) readPairs(section string, fields []string, set func(*side, float64)) {
	if !r.expect(fields, "one or two rows each with a value", 2, 3, 4, 5) || len(fields)%2 == 1 && !r.inFirstSet(section, fields[0]) {
		return
	}
	for pair := fields[len(fields)%2:]; len(pair) > 0; pair = pair[2:] {
		if i, value := r.find(r.rows, "row", pair[0]), r.Extended(pair[1]); r.Err == nil {
			set(&r.sides[i], value)
		}
	}
}

func (r *reader) readRHS(fields []string) {
	r.readPairs("RHS", fields, func(s *side, value float64) { s.rhs = value })
}

func (r *reader) readRange(fields []string) {
	r.readPairs("RANGES", fields, func(s *side, value float64) { s.extent = value })
}

func (r *reader) readBound(fields []string) {
	if !r.expect(fields, "a bound's type, set, column and value", 2, 3, 4) {
		return
	}
	kind, rest, value := strings.ToUpper(fields[0]), fields[1:], 0.0
	switch kind {
	case "LO", "UP", "FX", "LI", "UI":
		if !r.expect(fields, "a bound's type, set, column and value", 3, 4) {
			return
		}
		value, rest = r.Extended(rest[len(rest)-1]), rest[:len(rest)-1]
	case "FR", "MI", "PL", "BV":
		// These types need no value, but may have one, and may have no set.
		_, firstIsColumn := r.columns[rest[0]]
		if _, lastIsColumn := r.columns[rest[len(rest)-1]]; len(rest) == 3 || len(rest) == 2 && firstIsColumn && !lastIsColumn {
			rest = rest[:len(rest)-1]
		}
	default:
		r.Failf("the bound type %s is not supported", scan.Quote(kind))
		return
	}
	if len(rest) == 2 && !r.inFirstSet("BOUNDS", rest[0]) {
		return
	}
	if j := r.lateColumn(rest[len(rest)-1]); r.Err == nil {
		r.setBound(kind, j, value)
	}
}

func (r *reader) setBound(kind string, j int, value float64) {
	c := &r.Columns[j]
	if (kind == "LI" || kind == "UI" || kind == "BV") && !r.relax {
		r.Check(instance.IntegerError(c.Name))
	}
	switch kind {
	case "UP", "UI":
		c.Upper = value
		return
	case "PL":
		c.Upper = math.Inf(1)
		return
	case "LO", "LI":
		c.Lower = value
	case "MI":
		c.Lower = math.Inf(-1)
	case "FX":
		c.Lower, c.Upper = value, value
	case "FR":
		c.Lower, c.Upper = math.Inf(-1), math.Inf(1)
	case "BV":
		c.Lower, c.Upper = 0, 1
	}
	r.hasLower[j] = true
}

// settleBounds turns types, right sides and ranges into bounds.
func (r *reader) settleBounds() {
	for j := range r.Columns {
		if c := &r.Columns[j]; c.Upper < 0 && !r.hasLower[j] {
			c.Lower = math.Inf(-1)
			r.Warnf("the column %s has a negative upper bound and no lower one, so its lower bound is taken as -infinity", scan.Quote(c.Name))
		}
	}
	for i, s := range r.sides {
		c, ranged := &r.Constraints[i], !math.IsNaN(s.extent)
		c.Lower, c.Upper = math.Inf(-1), math.Inf(1)
		switch {
		case i == r.objective:
			r.Objective.Constant = 0 - s.rhs
		case s.kind == 'N':
		case !ranged && s.kind == 'E':
			c.Lower, c.Upper = s.rhs, s.rhs
		case !ranged && s.kind == 'L':
			c.Upper = s.rhs
		case !ranged:
			c.Lower = s.rhs
		case s.kind == 'L' || s.kind == 'E' && s.extent < 0:
			c.Lower, c.Upper = s.rhs-math.Abs(s.extent), s.rhs
		default:
			c.Lower, c.Upper = s.rhs, s.rhs+math.Abs(s.extent)
		}
	}
}
