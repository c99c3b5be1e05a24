package main

import (
	"context"
	"fmt"
)

// The tall data of the tenfold table has this many features, classes and ellipsoids.
const tallCols, tallClasses, tallShapes = 100, 5, 10

// printTenfold shows how the fitting solvers' costs grow with the rows.
func (b *benchmark) printTenfold(ctx context.Context) error {
	fmt.Fprintf(b.out, "\n### Ten times the rows\n\nFrom %d to %d rows of %d features, with %d classes or %d ellipsoids.\n",
		b.rows, 10*b.rows, tallCols, tallClasses, tallShapes)
	b.printHead("solver", "status", "iterations", "s/iteration", "growth", "peak, MB", "growth")
	groups := map[string]int{"multiclass": tallClasses, "robust-svm": tallShapes}
	for _, family := range []string{"l1", "lasso", "svm", "multiclass", "robust-svm"} {
		var few, many outcome
		solve := func(rows int, o *outcome) error {
			return b.inChild(ctx, job{Task: solvingStructured, Family: family, Size: size{rows, tallCols, groups[family]}}, o)
		}
		err := solve(b.rows, &few)
		if err == nil {
			err = solve(10*b.rows, &many)
		}
		if err != nil {
			return fmt.Errorf("ten times the rows of %s: %w", family, err)
		}
		both := func(from, to any) string { return fmt.Sprint(from, " → ", to) }
		b.printRow(family, both(few.Status, many.Status), both(few.Iterations, many.Iterations),
			both(seconds(few.perIteration()), seconds(many.perIteration())), fmt.Sprintf("%.1f×", many.perIteration()/few.perIteration()),
			both(megabytes(few.PeakBytes), megabytes(many.PeakBytes)), fmt.Sprintf("%.1f×", many.PeakBytes/few.PeakBytes))
	}
	return nil
}
