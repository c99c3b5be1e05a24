package presolve

const (
	// maxPasses bounds the entries of the rows and columns that are visited, in multiples of the problem's size.
	maxPasses = 30
	// A row of over longRow entries is visited only in the first rounds, and when nothing else is left.
	// A chain of reductions takes a round for each link, and each may change the row.
	longRow, firstRounds = 32, 2
)

// sweep visits the rows and columns that have changed, until none has. A chain that is left half
// reduced, such as the hours in which a plant must stay off, leaves the problem with no interior.
func (w *workspace) sweep() {
	var rows, columns, waiting []int32
	for round := 0; !w.infeasible && w.visited < maxPasses*(len(w.entries)+len(w.rows)); round++ {
		isLast := len(w.changedRows)+len(w.changedColumns) == 0
		if isLast && len(waiting) == 0 {
			return
		}
		if rows, w.changedRows = w.changedRows, rows[:0]; isLast {
			rows, waiting = append(rows, waiting...), waiting[:0]
		}
		// The empty and singleton rows go first, because they give the bounds from which the activities of the others are computed.
		rows = w.visitRows(rows, 1)
		if w.activities == nil {
			w.surveyActivities()
		}
		if round < firstRounds || isLast {
			w.visitRows(rows, unlimited)
		} else {
			waiting = append(waiting, w.visitRows(rows, longRow)...)
		}
		columns, w.changedColumns = w.changedColumns, columns[:0]
		w.visitColumns(columns)
	}
}

// visitRows visits those of up to the given length, and returns the others.
func (w *workspace) visitRows(rows []int32, longest int32) (left []int32) {
	left = rows[:0]
	for _, i := range rows {
		switch r := &w.rows[i]; {
		case !r.linear() || w.infeasible:
		case r.length > longest:
			left = append(left, i)
		default:
			r.changed, w.visited = false, w.visited+int(r.length)
			w.reduceRow(i)
		}
	}
	return left
}

func (w *workspace) visitColumns(columns []int32) {
	for _, j := range columns {
		if c := &w.columns[j]; c.class == substitutable && !w.infeasible {
			c.changed, w.visited = false, w.visited+int(c.length)
			w.reduceColumn(j)
		}
	}
}
