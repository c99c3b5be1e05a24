// Package scan splits text into lines, fields and numbers, and words errors by line.
package scan

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Scanner reads lines. After its first error it reads no more.
type Scanner struct {
	rest string
	// Line is the current line, Number its number from 1, and Fields its fields.
	Line   string
	Number int
	Fields []string
	Err    error

	comments  string
	separates [256]bool
}

// New returns a scanner that skips the lines that start with one of comments,
// and splits at white space and at each of separators.
func New(text, comments, separators string) *Scanner {
	s := &Scanner{rest: text, comments: comments}
	for _, c := range []byte(" \t\f\v" + separators) {
		s.separates[c] = true
	}
	return s
}

// Next moves to the next line that has a field, and reports whether there is one.
func (s *Scanner) Next() bool {
	for s.Err == nil && s.rest != "" {
		s.Line, s.rest, _ = strings.Cut(s.rest, "\n")
		s.Number++
		if s.Line != "" && strings.IndexByte(s.comments, s.Line[0]) < 0 && s.split() {
			return true
		}
	}
	return false
}

func (s *Scanner) split() bool {
	s.Fields = s.Fields[:0]
	for line, at := s.Line, 0; at < len(line); at++ {
		from := at
		for at < len(line) && !s.separates[line[at]] {
			at++
		}
		if at > from {
			s.Fields = append(s.Fields, line[from:at])
		}
	}
	return len(s.Fields) > 0
}

// Left returns the number of bytes not yet read.
func (s *Scanner) Left() int { return len(s.rest) }

// Failf records an error at the current line, unless there is one already.
func (s *Scanner) Failf(format string, args ...any) {
	if s.Err == nil {
		s.Err = fmt.Errorf("line %d: %w", s.Number, fmt.Errorf(format, args...))
	}
}

// Check records err, if it is not nil, and reports whether all is well.
func (s *Scanner) Check(err error) bool {
	if err != nil {
		s.Failf("%w", err)
	}
	return s.Err == nil
}

// Quote returns a field for a message, cut if it is long.
func Quote(field string) string {
	const most = 60
	if len(field) > most {
		return strconv.Quote(strings.ToValidUTF8(field[:most], "")) + "…"
	}
	return strconv.Quote(field)
}

// Extended reads a number, which may have a Fortran D exponent or be infinite.
func (s *Scanner) Extended(field string) float64 {
	v, err := strconv.ParseFloat(field, 64)
	if err != nil && !math.IsInf(v, 0) {
		v, err = strconv.ParseFloat(strings.NewReplacer("D", "e", "d", "e").Replace(field), 64)
	}
	// Go alone would read hexadecimal and underscores.
	if err != nil && !math.IsInf(v, 0) || math.IsNaN(v) || len(field) > 2 && strings.ContainsAny(field[1:3], "xX") {
		s.Failf("%s is not a number", Quote(field))
		return 0
	}
	return v
}

// Float reads a finite number.
func (s *Scanner) Float(field string) float64 {
	v := s.Extended(field)
	if math.IsInf(v, 0) {
		s.Failf("%s is not finite", Quote(field))
		return 0
	}
	return v
}

// Int reads an integer from low to high. After an error it returns low.
func (s *Scanner) Int(what, field string, low, high int) int {
	v, err := strconv.Atoi(field)
	switch {
	case err == nil && v >= low && v <= high:
		return v
	case high < low:
		s.Failf("the %s is %s, but none has been declared", what, Quote(field))
	default:
		s.Failf("the %s is %s, but must be a whole number from %d to %d", what, Quote(field), low, high)
	}
	return low
}
