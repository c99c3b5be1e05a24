package ldl

import (
	"math"
	"slices"
)

// A source with the rows r₀ < r₁ < … updates the entries (rᵢ, r꜀) with i ≥ c. Its route says where those are stored,
// for the columns c that it pushes to. With up to listedCount rows, the route lists each entry's slot. With more it has a
// leg for each target: the slot of the target's first entry, its height, the number of columns that are the target's,
// and then the place in the target of each row from the first of those on.
const (
	listedCount = 8
	legHeader   = 3
)

// routeShare bounds the length of a route, in numbers for each entry of its source.
const routeShare = 8

// leg is the part of a route that goes to one target, which is filled in once that has located its rows.
type leg struct {
	rows                   int
	count, columns, target int32
	// at is where it starts in the routes, or the complement of that if it lists slots.
	at int32
}

// shapeOf decides to how many of its columns a source pushes, given that those must come before limit.
func (b *builder) shapeOf(rows []int32, width, limit int32) shape {
	s := shape{width: width, count: int32(len(rows))}
	switch {
	case len(rows) > smallHeight || len(b.routes) > math.MaxInt32/2:
	case len(rows) <= listedCount:
		for s.pushed = s.count; s.pushed > 0 && rows[s.pushed-1] >= limit; {
			s.pushed--
		}
	default:
		for length := int32(0); s.pushed < s.count && rows[s.pushed] < limit && length < routeShare*width*s.count; {
			target, columns := b.targetOf(rows[s.pushed:])
			if node := &b.nodes[target]; suitsPanel(node, width, s.count-s.pushed, int32(columns), 0, node.width) {
				break
			}
			length, s.pushed = length+legHeader+s.count-s.pushed, s.pushed+int32(columns)
		}
	}
	return s
}

// listedSlots counts the entries in the first columns of the triangle of so many rows.
func listedSlots(count, columns int) int { return columns * (2*count - columns + 1) / 2 }

// reserveRoutes makes room for as many routes and legs as are usual, which spares copying them as they grow.
func (b *builder) reserveRoutes() {
	const numbersPerRow = 3
	rows := len(b.rows) - len(b.supernodeOf) + len(b.leaves.rows)
	b.routes, b.unplaced = make([]int32, 0, numbersPerRow*rows), make([]leg, 0, len(b.nodes)+len(b.leaves.groups))
}

// grown returns v with n more entries. It doubles a full slice, where append would add a quarter, and so copy far more in all.
func grown[T any](v []T, n int) []T {
	if len(v)+n > cap(v) {
		v = slices.Grow(v, len(v)+n)
	}
	return v[:len(v)+n]
}

// route plans the updates of a source: the legs of its route, and the pulls of its other targets.
func (b *builder) route(from source, s shape) {
	for from.task = b.task; from.count > 0; {
		rows := b.rows[from.rows:][:from.count]
		target, columns := b.targetOf(rows)
		next := leg{from.rows, from.count, int32(columns), target, int32(len(b.routes))}
		switch {
		case s.count-from.count >= s.pushed:
			b.pulls = grown(b.pulls, 1)
			b.pulls[len(b.pulls)-1] = update{from, next.columns, target}
		case s.count <= listedCount:
			next.at, b.routes = ^next.at, grown(b.routes, listedSlots(len(rows), columns))
			b.addLeg(next)
		default:
			b.routes = grown(b.routes, legHeader+len(rows))
			b.addLeg(next)
		}
		from.skip(next.columns)
	}
}

// addLeg fills in a leg at once if all its rows are columns of the target.
func (b *builder) addLeg(l leg) {
	if l.columns == l.count {
		b.placeLeg(&l, nil)
		return
	}
	b.unplaced = grown(b.unplaced, 1)
	b.unplaced[len(b.unplaced)-1] = l
}

// placeLegs fills in the other legs, target by target.
func (b *builder) placeLegs(position []int32) {
	last, before := filled(len(b.nodes), none), make([]int32, len(b.unplaced))
	for k := range b.unplaced {
		target := b.unplaced[k].target
		before[k], last[target] = last[target], int32(k)
	}
	for target, k := range last {
		if k != none {
			b.locate(&b.nodes[target], position)
		}
		for ; k != none; k = before[k] {
			b.placeLeg(&b.unplaced[k], position)
		}
	}
}

func (b *builder) placeLeg(l *leg, position []int32) {
	var listed [listedCount]int32
	node, places := &b.nodes[l.target], listed[:]
	if l.at >= 0 {
		header := b.routes[l.at:][:legHeader]
		header[0], header[1], header[2], places = int32(node.values), node.height, l.columns, b.routes[l.at+legHeader:]
	}
	places = places[:l.count]
	for i, row := range b.rows[l.rows:][:l.count] {
		if i < int(l.columns) {
			places[i] = row - node.first
		} else {
			places[i] = position[row]
		}
	}
	if l.at >= 0 {
		return
	}
	slots := b.routes[^l.at:]
	for c, column := range places[:l.columns] {
		base := int32(node.values) + column*node.height
		for i, place := range places[c:] {
			slots[i] = base + place
		}
		slots = slots[len(places)-c:]
	}
}
