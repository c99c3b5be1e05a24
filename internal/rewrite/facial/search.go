package facial

import (
	"slices"

	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/linalg"
)

// The searches return directions whose matrix has a nonnegative diagonal. Whether it is PSD is tested later.

// freeColumns finds the dual faces of single variables that have no cost and appear only in the
// cones. In the dual problem each is a constraint Tr(D·Z) = 0.
func freeColumns(d *problem.Data, l *layout) (found []exposure) {
	for j, cost := range d.C {
		if cost != 0 || !isEmpty(d.A, j) || !isEmpty(d.P, j) {
			continue
		}
		rows, values := d.G.Column(j)
		if sign := l.signOf(rows, values); sign != 0 {
			found = append(found, exposure{matrix: termsOf(rows, values, sign), along: []term{{j, -sign}}, implied: []int{j}})
		}
	}
	return found
}

func isEmpty(m *linalg.Sparse, column int) bool { return m.Start[column] == m.Start[column+1] }

// zeroDiagonals finds the diagonal entries that have no data.
func zeroDiagonals(d *problem.Data, l *layout) (found []exposure) {
	used := make([]bool, len(d.H))
	for k, i := range d.G.Index {
		used[i] = used[i] || d.G.Value[k] != 0
	}
	for i, r := range l.roles {
		if r == diagonal && !used[i] && d.H[i] == 0 {
			found = append(found, exposure{matrix: []term{{i, 1}}, implied: []int{len(d.B) + i}})
		}
	}
	return found
}

// forcingRows finds the constraints Tr(D·X) = 0 and Tr(D·X) ≤ 0 on variables that are entries of s.
func forcingRows(d *problem.Data, l *layout) (found []exposure) {
	isScalarLimit := func(i int) bool { return l.roles[i] == scalar && d.H[i] == 0 }
	equalities, limits := problem.Where(len(d.B), func(i int) bool { return d.B[i] == 0 }), problem.Where(len(d.H), isScalarLimit)
	if len(equalities)+len(limits) == 0 {
		return nil
	}
	entries, a, g := findEntries(d, l), d.A.Transpose(), transposedRows(d.G, isScalarLimit)
	for _, i := range equalities {
		if matrix, sign := entries.combination(a.Column(i)); sign != 0 {
			found = append(found, exposure{matrix: matrix, along: []term{{i, sign}}, implied: []int{i}})
		}
	}
	for _, i := range limits {
		// A bound is the entry of its own variable.
		if columns, values := g.Column(i); len(columns) > 1 {
			if matrix, sign := entries.combination(columns, values); sign > 0 {
				matrix = append(matrix, term{i, 1})
				slices.SortFunc(matrix, byPlace)
				found = append(found, exposure{matrix: matrix, implied: []int{len(d.B) + i}})
			}
		}
	}
	return found
}

// transposedRows returns the transpose of m with only the chosen rows filled in.
func transposedRows(m *linalg.Sparse, chosen func(row int) bool) *linalg.Sparse {
	part := problem.Zero(m.Rows, m.Cols)
	for j := range m.Cols {
		rows, values := m.Column(j)
		for k, i := range rows {
			if chosen(i) {
				part.Index, part.Value = append(part.Index, i), append(part.Value, values[k])
			}
		}
		part.Start[j+1] = len(part.Index)
	}
	return part.Transpose()
}

// entries say which variables are multiples of an entry of s.
type entries struct {
	*layout
	// of holds a row of G with no other data, and the coefficient there, which is zero if there is no such row.
	of []term
	// repeated marks the variables that are in several entries of matrices.
	repeated []bool
	rows     []int
	values   []float64
}

func findEntries(d *problem.Data, l *layout) *entries {
	e, lengths := &entries{layout: l, of: make([]term, len(d.C)), repeated: make([]bool, len(d.C))}, problem.RowLengths(d.G)
	for j := range d.C {
		rows, values := d.G.Column(j)
		inMatrices := 0
		for k, i := range rows {
			if l.roles[i].isInMatrix() {
				inMatrices++
			}
			isBetter := e.of[j].value == 0 || l.roles[e.of[j].at] == scalar && l.roles[i].isInMatrix()
			if lengths[i] == 1 && d.H[i] == 0 && l.roles[i] != other && isBetter {
				e.of[j] = term{i, values[k]}
			}
		}
		e.repeated[j] = inMatrices > 1
	}
	return e
}

// combination writes a linear form as sign·Tr(D·S). The sign is zero if D cannot be PSD.
func (e *entries) combination(columns []int, coefficients []float64) (matrix []term, sign float64) {
	e.rows, e.values = e.rows[:0], e.values[:0]
	for k, j := range columns {
		entry := e.of[j]
		// A congruence of one place of a variable would break the structure that its places have together.
		if entry.value == 0 || e.repeated[j] && e.roles[entry.at] == offDiagonal {
			return nil, 0
		}
		e.rows, e.values = append(e.rows, entry.at), append(e.values, -coefficients[k]/entry.value)
	}
	if sign = e.signOf(e.rows, e.values); sign != 0 {
		matrix = termsOf(e.rows, e.values, sign)
		slices.SortFunc(matrix, byPlace)
	}
	return matrix, sign
}
