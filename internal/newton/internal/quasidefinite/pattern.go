package quasidefinite

import (
	"slices"

	"github.com/nappe-solver/nappe/internal/algebra/ldl"
)

// findPattern lists the rows in each column of the reduced matrix's lower triangle. The whole pattern has the
// diagonal first. Otherwise it has only the edges within R and the cliques. It is empty if it would have over most entries.
func (p *Plan) findPattern(whole bool, most int) ldl.Pattern {
	room := len(p.inner.items) + int(triangle(len(p.panelColumns)))
	if whole {
		room += 2*len(p.kept) + len(p.linkPlace)
	}
	c := collector{index: make([]int32, 0, room), seenIn: slices.Repeat([]int32{-1}, len(p.kept))}
	start, ends := make([]int, 1, len(p.kept)+1), []int32(nil)
	for j := range p.kept {
		if c.column, ends = int32(j), ends[:0]; whole {
			ends = append(ends, c.column)
		}
		for _, edge := range p.inner.of(j) {
			ends = append(ends, p.outerEnd[edge])
		}
		c.add(ends)
		for _, k := range p.membersAt.of(j) {
			c.add(p.cliques[p.members[k].clique][p.members[k].row:])
		}
		for k, tails := 0, p.tailsAt(j); whole && k < len(tails) && len(c.index)-start[j] < len(p.kept)-j; k++ {
			c.add(p.linkPlace[tails[k].from+1 : tails[k].to])
		}
		if start = append(start, len(c.index)); len(c.index) > most {
			return ldl.Pattern{}
		}
	}
	return ldl.Pattern{Start: start, Index: c.index}
}

// collector appends the rows of a column to index, each once.
type collector struct {
	index, seenIn []int32
	column        int32
}

// add writes every row, and keeps the new ones. A branch on that would be mispredicted.
func (c *collector) add(rows []int32) {
	n := len(c.index)
	if n+len(rows) > cap(c.index) {
		c.index = slices.Grow(c.index, n+len(rows))
	}
	index, seenIn, column := c.index[:n+len(rows)], c.seenIn, c.column
	for _, i := range rows {
		index[n] = i
		n += int(uint32(seenIn[i]-column) >> 31)
		seenIn[i] = column
	}
	c.index = index[:n]
}
