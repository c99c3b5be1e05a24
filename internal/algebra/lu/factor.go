package lu

import (
	"context"
	"math"
	"slices"
)

// triplet is an entry of a factor. One index is a position, and the other a row or column that may have none yet.
type triplet struct {
	position, other int32
	value           float64
}

// elimination is the state of a factorisation, kept for its memory.
type elimination struct {
	lower, upper []triplet
	// byRow holds the candidates' entries. The counts are of those in rows and columns with no pivot.
	byRow                 [][]Entry
	rowCount, columnCount []int32
	pools                 [5][]Entry
}

// Tolerances say how small a pivot may be, in a matrix whose entries are near 1.
type Tolerances struct {
	// Singleton is the least that is taken only because it is alone in its row or column.
	Singleton float64
	// Dependent is the size under which what is left of a column counts as zero.
	Dependent float64
}

// Factor makes the basis as many independent candidates as it finds, with columns of the identity
// for the rows that are left. Its error is that of ctx, and leaves the basis unusable.
func (b *Basis) Factor(ctx context.Context, candidates []int32, t Tolerances) error {
	b.reset(candidates)
	b.takeSingletons(candidates, t.Singleton)
	if err := newNucleus(b, candidates, t.Dependent).eliminate(ctx); err != nil {
		return err
	}
	e := &b.elimination
	e.upper = slices.DeleteFunc(e.upper, func(u triplet) bool { return !b.Has(int(u.other)) })
	for i, position := range b.positionOfRow {
		if position < 0 {
			b.addPivot(int32(i), int32(len(b.columns)-b.rows+i), 1)
		}
	}
	b.lColumns, b.lRows = b.arrange(b.lColumns, b.lRows, e.lower, b.positionOfRow, e.pools[1:3])
	b.uRows, b.uColumns = b.arrange(b.uRows, b.uColumns, e.upper, b.positionOfColumn, e.pools[3:5])
	b.factorCost += 4*b.rows + 2*(len(e.lower)+len(e.upper))
	return nil
}

func (b *Basis) reset(candidates []int32) {
	for _, positions := range [...][]int32{b.positionOfRow, b.positionOfColumn} {
		for i := range positions {
			positions[i] = -1
		}
	}
	b.rowAt, b.columnAt, b.diagonal = b.rowAt[:0], b.columnAt[:0], b.diagonal[:0]
	b.work.work, b.factorCost, b.spikeOf, b.inverseRowOf = 0, 0, -1, -1
	e := &b.elimination
	if e.rowCount == nil {
		e.rowCount, e.columnCount = make([]int32, b.rows), make([]int32, len(b.columns))
	}
	e.lower, e.upper = e.lower[:0], e.upper[:0]
	clear(e.rowCount)
	for _, j := range candidates {
		e.columnCount[j] = int32(len(b.columns[j]))
		for _, entry := range b.columns[j] {
			e.rowCount[entry.Index]++
		}
	}
	e.byRow = carve(e.byRow, &e.pools[0], e.rowCount)
	for _, j := range candidates {
		for _, entry := range b.columns[j] {
			e.byRow[entry.Index] = append(e.byRow[entry.Index], Entry{j, entry.Value})
		}
	}
}

// carve returns empty lists with the given capacities, in the memory of lists and of a pool.
func carve(lists [][]Entry, pool *[]Entry, capacities []int32) [][]Entry {
	total := 0
	for _, n := range capacities {
		total += int(n)
	}
	*pool, lists = slices.Grow((*pool)[:0], total), lists[:0]
	rest := (*pool)[:total]
	for _, n := range capacities {
		lists, rest = append(lists, rest[:0:n]), rest[n:]
	}
	return lists
}

// arrange lists the entries of a factor by the position of their pivot, and by that of their other index.
func (b *Basis) arrange(byPivot, byOther [][]Entry, entries []triplet, positions []int32, pools [][]Entry) (_, _ [][]Entry) {
	pivotCounts, otherCounts := b.elimination.rowCount, b.elimination.columnCount[:b.rows]
	clear(pivotCounts)
	clear(otherCounts)
	for _, t := range entries {
		pivotCounts[t.position]++
		otherCounts[positions[t.other]]++
	}
	byPivot, byOther = carve(byPivot, &pools[0], pivotCounts), carve(byOther, &pools[1], otherCounts)
	for _, t := range entries {
		other := positions[t.other]
		byPivot[t.position] = append(byPivot[t.position], Entry{other, t.value})
		byOther[other] = append(byOther[other], Entry{t.position, t.value})
	}
	return byPivot, byOther
}

func (b *Basis) addPivot(row, column int32, value float64) (position int32) {
	position = int32(len(b.diagonal))
	b.positionOfRow[row], b.positionOfColumn[column] = position, position
	b.rowAt, b.columnAt, b.diagonal = append(b.rowAt, row), append(b.columnAt, column), append(b.diagonal, value)
	return position
}

// takeSingletons pivots on entries that are alone in their column or row, which changes no other entry.
// It takes the last candidates first, as those of the identity are the best pivots.
func (b *Basis) takeSingletons(candidates []int32, least float64) {
	e := &b.elimination
	var columns, rows []int32
	for _, j := range slices.Backward(candidates) {
		if e.columnCount[j] == 1 {
			columns = append(columns, j)
		}
	}
	for k := 0; k < len(columns); k++ {
		j := columns[k]
		if pivot := firstOpen(b.columns[j], b.positionOfRow); math.Abs(pivot.Value) >= least {
			position := b.addPivot(pivot.Index, j, pivot.Value)
			e.upper, columns = retire(e.upper, columns, e.byRow[pivot.Index], position, 1, b.positionOfColumn, e.columnCount)
		}
	}
	for i, count := range e.rowCount {
		if count == 1 && b.positionOfRow[i] < 0 {
			rows = append(rows, int32(i))
		}
	}
	for k := 0; k < len(rows); k++ {
		i := rows[k]
		if pivot := firstOpen(e.byRow[i], b.positionOfColumn); math.Abs(pivot.Value) >= least {
			position := b.addPivot(i, pivot.Index, pivot.Value)
			e.lower, rows = retire(e.lower, rows, b.columns[pivot.Index], position, pivot.Value, b.positionOfRow, e.rowCount)
		}
	}
}

// firstOpen returns the first entry whose index has no position, or a zero.
func firstOpen(line []Entry, positions []int32) Entry {
	for _, e := range line {
		if positions[e.Index] < 0 {
			return e
		}
	}
	return Entry{}
}

// retire moves the open entries of a pivot's row or column to a factor, and queues the singletons that this makes.
func retire(factor []triplet, queue []int32, line []Entry, position int32, divisor float64, positions, counts []int32) ([]triplet, []int32) {
	for _, e := range line {
		if positions[e.Index] < 0 {
			factor = append(factor, triplet{position, e.Index, e.Value / divisor})
			if counts[e.Index]--; counts[e.Index] == 1 {
				queue = append(queue, e.Index)
			}
		}
	}
	return factor, queue
}
