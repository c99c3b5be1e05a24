package ldl

import (
	"math"

	"github.com/nappe-solver/nappe/internal/algebra/kernel"
)

// pushColumn subtracts d·l·l' along a route, for a source of one column. It returns the rest of the routes.
func (w *worker) pushColumn(route, rows []int32, l []float64, d float64, pushed int) []int32 {
	values, sizes, l := w.values, w.guard.Sizes, l[:len(rows)]
	if len(rows) <= listedCount {
		at := 0
		for c, row := range rows[:pushed] {
			factor := d * l[c]
			sizes[row] += math.Abs(factor * l[c])
			for _, v := range l[c:] {
				values[route[at]] -= factor * v
				at++
			}
		}
		return route[at:]
	}
	for c, row := range rows[:pushed] {
		sizes[row] += math.Abs(d * l[c] * l[c])
	}
	for pushed > 0 {
		columns, places := int(route[2]), route[legHeader:][:len(l)]
		subtractOuter(values[route[0]:], int(route[1]), places, columns, d, l)
		route, l, pushed = route[legHeader+len(l):], l[columns:], pushed-columns
	}
	return route
}

// subtractOuter subtracts the first columns of the lower triangle of d·l·l' at some places of a target. It takes two at a time.
func subtractOuter(target []float64, height int, places []int32, columns int, d float64, l []float64) {
	l, c := l[:len(places)], 0
	for ; c+1 < columns; c += 2 {
		first, second := target[int(places[c])*height:][:height], target[int(places[c+1])*height:][:height]
		a, b := d*l[c], d*l[c+1]
		first[places[c]] -= a * l[c]
		subtractTwice(first, second, places[c+1:], a, b, l[c+1:])
	}
	if c < columns {
		subtractAt(target[int(places[c])*height:], places[c:], d*l[c], l[c:])
	}
}

func subtractTwice(first, second []float64, places []int32, a, b float64, v []float64) {
	v, second = v[:len(places)], second[:len(first)]
	for i, place := range places {
		first[place] -= a * v[i]
		second[place] -= b * v[i]
	}
}

// subtractAt subtracts factor·v at some places of x.
func subtractAt(x []float64, places []int32, factor float64, v []float64) {
	v = v[:len(places)]
	for i, place := range places {
		x[place] -= factor * v[i]
	}
}

// narrowRows is the height up to which a source of up to panelWidth columns does not repay the product kernel's calls.
const narrowRows = 28

// pushNarrow is pushColumn for a source of two to panelWidth columns, which lie a stride apart in l.
func (w *worker) pushNarrow(route, rows []int32, l []float64, stride int, d []float64, pushed int) []int32 {
	var places []int32
	var target []float64
	var height, columnsLeft int
	for c, row := range rows[:pushed] {
		x := w.values
		if count := len(rows) - c; len(rows) <= listedCount {
			places, route = route[:count], route[count:]
		} else {
			if places, columnsLeft = places[min(1, len(places)):], columnsLeft-1; columnsLeft < 0 {
				target, height, columnsLeft = x[route[0]:], int(route[1]), int(route[2])-1
				places, route = route[legHeader:][:count], route[legHeader+count:]
			}
			x = target[int(places[0])*height:]
		}
		column := l[c:]
		p, q := column[0], column[stride]
		size := math.Abs(d[0]*p*p) + math.Abs(d[1]*q*q)
		switch len(d) {
		case 2:
			subtractTwo(x, places, column, stride, d[0]*p, d[1]*q)
		case 3:
			r := column[2*stride]
			size += math.Abs(d[2] * r * r)
			subtractThree(x, places, column, stride, d[0]*p, d[1]*q, d[2]*r)
		default:
			r, s := column[2*stride], column[3*stride]
			size += math.Abs(d[2]*r*r) + math.Abs(d[3]*s*s)
			subtractFour(x, places, column, stride, d[0]*p, d[1]*q, d[2]*r, d[3]*s)
		}
		w.guard.Sizes[row] += size
	}
	return route
}

// scaledSource is a source of several columns l, and a padded copy of them times their pivots.
type scaledSource struct {
	rows           []int32
	l, scaled      []float64
	stride, padded int
	width, pushed  int
	mixed          bool
}

// pushProduct subtracts l·D·l' along a route, a strip of columns at a time. It returns the rest of the routes.
func (w *worker) pushProduct(route []int32, s *scaledSource) []int32 {
	count, values := len(s.rows), w.values
	var places []int32
	var target []float64
	var height, columnsLeft int
	for from := 0; from < s.pushed; from += kernel.StripRows {
		columns, stride := min(kernel.StripRows, s.pushed-from), wholeTiles(count-from)
		w.multiply(w.strip, stride, columns, stride, s.width, s.l[from:], s.stride, s.scaled[from:], s.padded, 1, 0)
		for c := from; c < from+columns; c++ {
			product := w.strip[(c-from)*(stride+1):][:count-c]
			if w.guard.Sizes[s.rows[c]] += math.Abs(product[0]); s.mixed {
				w.guard.Sizes[s.rows[c]] += s.sizeOfTerms(c) - math.Abs(product[0])
			}
			if count <= listedCount {
				subtractVector(values, route[:len(product)], product)
				route = route[len(product):]
				continue
			}
			if columnsLeft == 0 {
				target, height, columnsLeft = values[route[0]:], int(route[1]), int(route[2])
				places, route = route[legHeader:][:len(product)], route[legHeader+len(product):]
			}
			subtractVector(target[int(places[0])*height:], places, product)
			places, columnsLeft = places[1:], columnsLeft-1
		}
	}
	return route
}

// sizeOfTerms sums the sizes of the terms of a diagonal entry of the product.
func (s *scaledSource) sizeOfTerms(c int) (size float64) {
	for k := range s.width {
		size += math.Abs(s.l[k*s.stride+c] * s.scaled[k*s.padded+c])
	}
	return size
}

// subtractVector subtracts v at some increasing places of x.
func subtractVector(x []float64, places []int32, v []float64) {
	// A vector kernel repays its call from this length.
	const longVector = 16
	if n := len(places); n >= longVector && int(places[n-1]-places[0]) == n-1 {
		kernel.Axpy(-1, v[:n], x[places[0]:])
		return
	}
	v = v[:len(places)]
	i := 0
	for ; i < len(places)-3; i += 4 {
		x[places[i]] -= v[i]
		x[places[i+1]] -= v[i+1]
		x[places[i+2]] -= v[i+2]
		x[places[i+3]] -= v[i+3]
	}
	for ; i < len(places); i++ {
		x[places[i]] -= v[i]
	}
}

// pushLeaves inverts the pivots of a run of leaves, and pushes their updates.
func (w *worker) pushLeaves(r *leafRun) {
	width, count := int(r.width), int(r.count)
	d := w.d[r.pivots:][:r.groups*width]
	for k, unknown := range w.unknowns[r.pivots:][:len(d)] {
		d[k] = 1 / w.given.Diagonal[unknown]
	}
	route, rows, l := w.routes[r.route:], w.rows[r.rows:], w.values[r.values:]
	switch {
	case r.pushed == 0:
	case width == 1 && count <= 2 && r.pushed == r.count:
		w.pushShortColumns(route, rows, l, d, count)
	case width == 1:
		for k, pivot := range d {
			route = w.pushColumn(route, rows[k*count:][:count], l[k*count:], pivot, int(r.pushed))
		}
	case count <= narrowRows:
		for ; len(d) > 0; d, rows, l = d[width:], rows[count:], l[width*count:] {
			route = w.pushNarrow(route, rows[:count], l, count, d[:width], int(r.pushed))
		}
	default:
		s := scaledSource{scaled: w.front, stride: count, padded: count + tile, width: width, pushed: int(r.pushed)}
		clear(w.front[:width*s.padded])
		for ; len(d) > 0; d, rows, l = d[width:], rows[count:], l[width*count:] {
			s.rows, s.l, s.mixed = rows[:count], l, false
			for k, pivot := range d[:width] {
				scale(w.front[k*s.padded:], pivot, l[k*count:][:count])
				s.mixed = s.mixed || pivot*d[0] < 0
			}
			route = w.pushProduct(route, &s)
		}
	}
}

// pushShortColumns is pushColumn for many columns of one row or of two, as slacks and the arcs of a network are.
func (w *worker) pushShortColumns(route, rows []int32, l, d []float64, count int) {
	values, sizes := w.values, w.guard.Sizes
	if count == 1 {
		for k, pivot := range d {
			term := pivot * l[k] * l[k]
			values[route[k]] -= term
			sizes[rows[k]] += math.Abs(term)
		}
		return
	}
	for k, pivot := range d {
		a, b, slots := l[2*k], l[2*k+1], route[3*k:3*k+3]
		values[slots[0]] -= pivot * a * a
		values[slots[1]] -= pivot * a * b
		values[slots[2]] -= pivot * b * b
		sizes[rows[2*k]] += math.Abs(pivot * a * a)
		sizes[rows[2*k+1]] += math.Abs(pivot * b * b)
	}
}

// scale sets dst = factor·v. A short vector does not repay the call of a kernel.
func scale(dst []float64, factor float64, v []float64) {
	if dst = dst[:len(v)]; len(v) > 2*tile {
		kernel.Combine(dst, factor, v, 0, nil)
		return
	}
	for i, vi := range v {
		dst[i] = factor * vi
	}
}
