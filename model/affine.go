package model

import (
	"math"
	"slices"
)

// affine is a list of affine functions. Column 0 stands for the constant 1, and column j for variable j − 1.
type affine struct {
	start  []int
	column []int
	value  []float64
}

func (a *affine) size() int { return len(a.start) - 1 }

func (a *affine) entry(i int) (columns []int, values []float64) {
	return a.column[a.start[i]:a.start[i+1]], a.value[a.start[i]:a.start[i+1]]
}

// part returns the entries from i to k, without a copy.
func (a *affine) part(i, k int) *affine { return &affine{a.start[i : k+1], a.column, a.value} }

// at returns entry i, which of a scalar is any entry.
func (a *affine) at(i int) *affine { return a.part(i%a.size(), i%a.size()+1) }

func (a *affine) columns() []int { return a.column[a.start[0]:a.start[a.size()]] }

func (a *affine) isConstant() bool {
	return !slices.ContainsFunc(a.columns(), func(column int) bool { return column != 0 })
}

// values returns the constant terms.
func (a *affine) values() []float64 {
	constants := make([]float64, a.size())
	for i := range constants {
		columns, values := a.entry(i)
		if k := slices.Index(columns, 0); k >= 0 {
			constants[i] = values[k]
		}
	}
	return constants
}

func counting(from, n int) []int {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = from + i
	}
	return numbers
}

func constantAffine(values ...float64) *affine {
	return &affine{counting(0, len(values)+1), make([]int, len(values)), values}
}

func ofColumns(columns []int) *affine {
	return &affine{counting(0, len(columns)+1), columns, slices.Repeat([]float64{1}, len(columns))}
}

func (a *affine) append(parts ...*affine) *affine {
	for _, part := range parts {
		shift := len(a.column) - part.start[0]
		for _, end := range part.start[1:] {
			a.start = append(a.start, end+shift)
		}
		a.column = append(a.column, part.columns()...)
		a.value = append(a.value, part.value[part.start[0]:part.start[part.size()]]...)
	}
	return a
}

func stack(parts ...*affine) *affine { return (&affine{start: []int{0}}).append(parts...) }

// accumulator makes affine functions entry by entry, merging the terms of a column.
type accumulator struct {
	out *affine
	// place is where in out each column last stood.
	place []int
}

// build returns the functions that row makes by calls to add.
func (b *accumulator) build(size int, row func(i int)) *affine {
	b.out = &affine{start: make([]int, 1, size+1)}
	for i := range size {
		row(i)
		b.out.start = append(b.out.start, len(b.out.column))
	}
	return b.out
}

func (b *accumulator) add(a *affine, entry int, factor float64) {
	if factor == 0 {
		return
	}
	out, first := b.out, b.out.start[b.out.size()]
	columns, values := a.entry(entry)
	for k, column := range columns {
		if at := b.place[column]; at >= first && at < len(out.column) && out.column[at] == column {
			out.value[at] += factor * values[k]
			continue
		}
		b.place[column] = len(out.column)
		out.column, out.value = append(out.column, column), append(out.value, factor*values[k])
	}
}

// combine returns α·x + β·y, where a scalar stands for any size.
func (b *accumulator) combine(alpha float64, x *affine, beta float64, y *affine) *affine {
	return b.build(max(x.size(), y.size()), func(i int) {
		b.add(x, i%x.size(), alpha)
		b.add(y, i%y.size(), beta)
	})
}

// total returns factor times the sum of the entries.
func (b *accumulator) total(factor float64, x *affine) *affine {
	return b.build(1, func(int) {
		for i := range x.size() {
			b.add(x, i, factor)
		}
	})
}

// triangle returns the rows of a PSD cone for the symmetric matrix whose entries (i, j), i ≥ j, entry adds.
func (b *accumulator) triangle(order int, entry func(i, j int, factor float64)) *affine {
	i, j := 0, 0
	return b.build(order*(order+1)/2, func(int) {
		if i == j {
			entry(i, j, 1)
		} else {
			entry(i, j, math.Sqrt2)
		}
		if i++; i == order {
			j++
			i = j
		}
	})
}
