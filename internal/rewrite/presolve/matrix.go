package presolve

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/order"
)

// entry is a nonzero, on the doubly linked lists of its row and its column.
type entry struct {
	value                          float64
	row, column                    int32
	nextInRow, previousInRow       int32
	nextInColumn, previousInColumn int32
}

// end closes a list. It indexes a spare entry, so linking needs no test for it.
const end = 0

// matrix holds the linear rows, so that an entry comes or goes in constant
// time. A removed entry keeps its links, so a walk may remove the one it is on.
type matrix struct {
	rows    []row
	columns []column
	entries []entry
	// live counts the entries on the lists.
	live int
	// changedRows and changedColumns list those that are marked as changed, and wait for a visit.
	changedRows, changedColumns []int32
}

// newMatrix returns an empty matrix with room for the lengths that the rows state.
func newMatrix(rows []row, columns int) matrix {
	// Substitutions add about one entry for every spareShare that there are.
	const spareShare = 4
	room := 0
	for i := range rows {
		if r := &rows[i]; r.linear() {
			room, r.length = room+int(r.length), 0
		}
	}
	return matrix{
		rows: rows, columns: make([]column, columns), entries: make([]entry, 1, 1+room+room/spareShare),
		changedRows: order.Identity(len(rows)), changedColumns: order.Identity(columns),
	}
}

func (m *matrix) insert(i, j int32, value float64) {
	r, c, e := &m.rows[i], &m.columns[j], int32(len(m.entries))
	m.entries = append(withRoom(m.entries), entry{value: value, row: i, column: j, nextInRow: r.first, nextInColumn: c.first})
	m.entries[r.first].previousInRow, m.entries[c.first].previousInColumn = e, e
	r.first, c.first = e, e
	r.length++
	c.length++
	m.live++
}

func (m *matrix) remove(e int32) {
	x := &m.entries[e]
	r, c := &m.rows[x.row], &m.columns[x.column]
	if r.first == e {
		r.first = x.nextInRow
	}
	if c.first == e {
		c.first = x.nextInColumn
	}
	m.entries[x.previousInRow].nextInRow, m.entries[x.nextInRow].previousInRow = x.nextInRow, x.previousInRow
	m.entries[x.previousInColumn].nextInColumn, m.entries[x.nextInColumn].previousInColumn = x.nextInColumn, x.previousInColumn
	r.length--
	c.length--
	m.live--
	m.touchRow(x.row)
	m.touchColumn(x.column)
}

// touchRow marks a row for another visit.
func (m *matrix) touchRow(i int32) {
	r := &m.rows[i]
	if r.surveyed = false; !r.changed {
		r.changed, m.changedRows = true, append(m.changedRows, i)
	}
}

func (m *matrix) touchColumn(j int32) {
	if c := &m.columns[j]; !c.changed {
		c.changed, m.changedColumns = true, append(m.changedColumns, j)
	}
}

// find returns the entry at (i, j), or end, by the shorter of its two lists.
func (m *matrix) find(i, j int32) int32 {
	if m.rows[i].length < m.columns[j].length {
		e := m.rows[i].first
		for e != end && m.entries[e].column != j {
			e = m.entries[e].nextInRow
		}
		return e
	}
	e := m.columns[j].first
	for e != end && m.entries[e].row != i {
		e = m.entries[e].nextInColumn
	}
	return e
}

// cancellationShare is the largest remainder of a subtraction, relative to the value subtracted,
// that may be taken as zero. Without this test, an entry that is merely small beside the rest of
// its row would be dropped as rounding error.
const cancellationShare = 1e-6

// subtractAt takes value from the entry at (i, j), which may come or go.
func (m *matrix) subtractAt(i, j int32, value float64) {
	r, e := &m.rows[i], m.find(i, j)
	r.entrySize = max(r.entrySize, math.Abs(value))
	if e == end {
		if value != 0 {
			m.insert(i, j, -value)
		}
		return
	}
	x := &m.entries[e]
	// An entry may cancel over several substitutions, and the last then leaves the rounding error of
	// the first. So the error is judged by the largest term that the row has seen.
	if x.value -= value; math.Abs(x.value) <= min(rounding*r.entrySize, cancellationShare*math.Abs(value)) {
		m.remove(e)
	}
}

// touchRows marks the rows of column j for another visit.
func (m *matrix) touchRows(j int32) {
	for e := m.columns[j].first; e != end; e = m.entries[e].nextInColumn {
		m.touchRow(m.entries[e].row)
	}
}
