// Package sdpa reads and writes the sparse format of SDPA: minimise c'x with Σ xᵢFᵢ − F₀ ⪰ 0.
package sdpa

import (
	"fmt"
	"strings"

	"github.com/nappe-solver/nappe/format/internal/instance"
	"github.com/nappe-solver/nappe/format/internal/scan"
)

type reader struct {
	*scan.Scanner
	instance.Builder
	// orders are negative for diagonal blocks.
	orders []int
	terms  [][]instance.Term
	// upper and lower say which triangles have been met.
	upper, lower bool
	// last is the highest matrix that has an entry.
	last int
}

// Read reads a file. Its blocks become the cones, in order.
func Read(text string, relax bool) (*instance.File, error) {
	r := &reader{Scanner: scan.New(text, `"*`, ",{}()=", true)}
	var n, blocks int
	r.list("the number of variables", 1, func(field string) { n = r.Int("number of variables", field, 0, instance.MaxSize) })
	r.list("the number of blocks", 1, func(field string) { blocks = r.Int("number of blocks", field, 0, instance.MaxSize) })
	r.list("the sizes of the blocks", blocks, func(field string) {
		r.orders = append(r.orders, r.Int("size of a block", field, -instance.MaxSize, instance.MaxSize))
	})
	r.list("the objective", n, func(field string) {
		r.Objective.Index, r.Objective.Value = append(r.Objective.Index, len(r.Objective.Index)), append(r.Objective.Value, r.Float(field))
	})
	r.terms = make([][]instance.Term, len(r.orders))
	entries := 0
	for ; r.Next(); entries++ {
		r.readEntry(n)
	}
	if _, integers, found := strings.Cut(text, "*INTEGER"); found && !relax && r.Err == nil {
		return nil, instance.IntegerError(strings.TrimPrefix(append(strings.Fields(integers[:min(len(integers), 40)]), "")[0], "*"))
	}
	if r.Err != nil {
		return nil, r.Err
	}
	if !strings.HasSuffix(strings.TrimRight(text, " \t"), "\n") {
		r.Warnf("line %d has no line end, so the file may be cut short", r.Number)
	} else if r.last < n {
		r.Warnf("matrix %d has no entry, so the file may be cut short", n)
	}
	if err := instance.FitBlocks(n, r.orders); err != nil {
		return nil, err
	}
	r.Expect(0, entries, 0)
	for k, order := range r.orders {
		if err := r.addBlock(order, r.terms[k]); err != nil {
			return nil, err
		}
	}
	return r.Finish(n)
}

// list reads count fields, over as many lines as they take. Words may follow them on the last.
func (r *reader) list(what string, count int, read func(field string)) {
	for count > 0 {
		if !r.Next() {
			r.Failf("the file ends within %s", what)
			return
		}
		if len(r.Fields) > count && strings.ContainsAny(r.Fields[count][:1], "+-.0123456789") {
			r.Failf("there are more numbers than %s should have", what)
		}
		for _, field := range r.Fields[:min(count, len(r.Fields))] {
			read(field)
			count--
		}
	}
}

func (r *reader) readEntry(n int) {
	f := r.Fields
	if len(f) < 5 || len(f) > 5 && !strings.ContainsAny(f[5][:1], `"*#`) {
		r.Failf("expected a matrix, a block, a row, a column and a value, but found %s", scan.Quote(r.Line))
		return
	}
	matrix, block := r.Int("matrix", f[0], 0, n), r.Int("block", f[1], 1, len(r.orders))-1
	if r.Err != nil {
		return
	}
	order := r.orders[block]
	i, j, value := r.Int("row", f[2], 1, max(order, -order))-1, r.Int("column", f[3], 1, max(order, -order))-1, r.Float(f[4])
	if order < 0 && i != j {
		r.Failf("block %d is diagonal, but has an entry at (%d, %d)", block+1, i+1, j+1)
	}
	if r.last = max(r.last, matrix); matrix == 0 {
		value = -value
	}
	t := instance.NewTerm(i, j, matrix-1, value)
	r.upper, r.lower, r.terms[block] = r.upper || i < j, r.lower || i > j, instance.Append(r.terms[block], t)
}

func (r *reader) addBlock(order int, terms []instance.Term) error {
	if r.upper && r.lower {
		if err := checkOnce(terms); err != nil {
			return err
		}
	}
	if order > 0 {
		return r.LMI(order, terms)
	}
	return r.Diagonal(-order, terms)
}

// checkOnce refuses a file that lists both triangles, whose entries would count twice.
func checkOnce(terms []instance.Term) error {
	seen := make(map[instance.Term]bool, len(terms))
	for _, t := range terms {
		if t.Value = 0; seen[t] {
			return fmt.Errorf("matrix %d has the entry (%d, %d) twice; list one triangle only", t.Variable+1, t.Col+1, t.Row+1)
		}
		seen[t] = true
	}
	return nil
}
