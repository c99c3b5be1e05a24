package main

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/nappe-solver/nappe"
)

// columns is a group of a table's columns, for another solver or a further measure.
type columns struct {
	heads []string
	note  string
	cells func(ctx context.Context, j job, ours outcome) ([]string, error)
}

func (b *benchmark) extraColumns(family string) (extra []columns) {
	add := func(wanted bool, c columns) {
		if wanted {
			extra = append(extra, c)
		}
	}
	add(family == "mnist", b.mnistColumns())
	add(family == "mnist" && b.runs("liblinear"), b.liblinearColumns())
	add(family != "mnist" && b.runs("general"), b.generalColumns())
	add((family == "l1" || family == "lasso") && b.runs("cvxopt"), b.cvxoptColumns())
	return extra
}

func (b *benchmark) printTable(ctx context.Context, name string) error {
	t := tables[name]
	fmt.Fprintf(b.out, "\n### Table %s: %s\n\n", name, t.title)
	if t.family == "mnist" && b.MNIST == "" {
		fmt.Fprintln(b.out, "Not run: it needs --mnist FOLDER.")
		return nil
	}
	fmt.Fprintf(b.out, "The limit counts %s.\n", t.formula)
	extra := b.extraColumns(t.family)
	heads := []string{t.dimensions, "status", "iterations", "time, s", "s/iteration", "peak, MB", "share", "paper, " + t.paperUnit}
	for _, c := range extra {
		heads = append(heads, c.heads...)
		fmt.Fprint(b.out, c.note)
	}
	b.printHead(heads...)
	for _, e := range t.chosen(b.sizes) {
		cells, err := b.measure(ctx, t, e, extra)
		if len(cells) > 0 {
			b.printRow(cells...)
		}
		if err != nil {
			return fmt.Errorf("table %s at %s: %w", name, t.label(e.size), err)
		}
	}
	return nil
}

// measure returns a row's cells, as far as the first error.
func (b *benchmark) measure(ctx context.Context, t table, e entry, extra []columns) ([]string, error) {
	j := job{Task: solvingStructured, Family: t.family, Size: e.size}
	var ours outcome
	if err := b.inChild(ctx, j, &ours); err != nil {
		return nil, err
	}
	limit := b.rates.limit(t.cost(float64(e.Rows), float64(e.Cols), float64(e.Groups)))
	cells := []string{
		t.label(e.size), string(ours.Status), fmt.Sprint(ours.Iterations), seconds(ours.Seconds), seconds(ours.perIteration()),
		megabytes(ours.PeakBytes), fmt.Sprintf("%.0f%%", 100*limit/ours.perIteration()), fmt.Sprint(e.paper),
	}
	for _, c := range extra {
		more, err := c.cells(ctx, j, ours)
		if cells = append(cells, more...); err != nil {
			return cells, err
		}
	}
	return cells, nil
}

// generalColumns does not try a size that is no smaller, in every dimension, than one that did not fit.
func (b *benchmark) generalColumns() columns {
	var tooLarge []size
	cells := func(ctx context.Context, j job, ours outcome) ([]string, error) {
		for _, s := range tooLarge {
			if j.Size.Rows >= s.Rows && j.Size.Cols >= s.Cols && j.Size.Groups >= s.Groups {
				return []string{"not tried", ""}, nil
			}
		}
		// The child keeps the limit itself. This one also covers building the problem, and repeats.
		limited, cancel := context.WithTimeout(ctx, 3*b.GeneralLimit+b.Repeat)
		defer cancel()
		var general outcome
		j.Task = solvingGeneral
		err := b.inChild(limited, j, &general)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err == nil && general.Status == nappe.Optimal:
			return []string{seconds(general.Seconds), difference(general, ours)}, nil
		case err == nil && general.Status != nappe.TimeLimit:
			return []string{seconds(general.Seconds), string(general.Status)}, nil
		}
		if tooLarge = append(tooLarge, j.Size); err != nil && limited.Err() == nil {
			// The child has said why on standard error.
			return []string{"failed", ""}, nil
		}
		return []string{"over " + seconds(b.GeneralLimit.Seconds()), ""}, nil
	}
	return columns{heads: []string{"general, s", "difference"}, cells: cells}
}

func (b *benchmark) printHead(heads ...string) {
	fmt.Fprintln(b.out)
	b.printRow(heads...)
	fmt.Fprintln(b.out, "|---"+strings.Repeat("|--:", len(heads)-1)+"|")
}

func (b *benchmark) printRow(cells ...string) {
	fmt.Fprintln(b.out, "| "+strings.Join(cells, " | ")+" |")
}

func seconds(s float64) string {
	if s >= 100 {
		return fmt.Sprintf("%.0f", s)
	}
	return fmt.Sprintf("%.3g", s)
}

func megabytes(bytes float64) string { return fmt.Sprintf("%.0f", bytes/1e6) }

func difference(theirs, ours outcome) string {
	return fmt.Sprintf("%.0e", math.Abs(theirs.Objective-ours.Objective)/(1+math.Abs(ours.Objective)))
}
