package ldl

// Most columns of a sparse factor are in narrow supernodes and in leaves. The solves take those up to panelWidth
// at a time, with their unknowns in registers, so that each row of the right side is read once for all of them.

// forwardNarrow applies L⁻¹ of a supernode with the given rows and entries.
func forwardNarrow(x []float64, rows []int32, l []float64, width int) {
	h := len(rows)
	for ; width >= panelWidth; width -= panelWidth {
		own := x[rows[0]:][:4]
		a, b := own[0], own[1]-l[1]*own[0]
		c := own[2] - l[2]*a - l[h+2]*b
		d := own[3] - l[3]*a - l[h+3]*b - l[2*h+3]*c
		own[1], own[2], own[3] = b, c, d
		subtractFour(x, rows[4:], l[4:], h, a, b, c, d)
		if width == panelWidth {
			return
		}
		rows, l = rows[4:], l[4*h+4:]
	}
	switch own := x[rows[0]:][:width]; width {
	case 1:
		subtractAt(x, rows[1:], own[0], l[1:])
	case 2:
		own[1] -= l[1] * own[0]
		subtractTwo(x, rows[2:], l[2:], h, own[0], own[1])
	case 3:
		own[1] -= l[1] * own[0]
		own[2] -= l[2]*own[0] + l[h+2]*own[1]
		subtractThree(x, rows[3:], l[3:], h, own[0], own[1], own[2])
	}
}

// backwardNarrow is its transpose.
func backwardNarrow(x []float64, allRows []int32, all []float64, width int) {
	h, first := len(allRows), (width-1)&^(panelWidth-1)
	rows, l := allRows[first:], all[first*(h+1):]
	switch own := x[rows[0]:][:width-first]; len(own) {
	case 1:
		own[0] -= dotOne(x, rows[1:], l[1:])
	case 2:
		a, b := dotTwo(x, rows[2:], l[2:], h)
		own[1] -= b
		own[0] -= a + l[1]*own[1]
	case 3:
		a, b, c := dotThree(x, rows[3:], l[3:], h)
		own[2] -= c
		own[1] -= b + l[h+2]*own[2]
		own[0] -= a + l[2]*own[2] + l[1]*own[1]
	default:
		first += panelWidth
	}
	for first -= panelWidth; first >= 0; first -= panelWidth {
		rows, l = allRows[first:], all[first*(h+1):]
		own := x[rows[0]:][:4]
		a, b, c, d := dotFour(x, rows[4:], l[4:], h)
		d = own[3] - d
		c = own[2] - c - l[2*h+3]*d
		b = own[1] - b - l[h+3]*d - l[h+2]*c
		own[0], own[1], own[2], own[3] = own[0]-a-l[3]*d-l[2]*c-l[1]*b, b, c, d
	}
}

// forwardLeaves subtracts from x each leaf's column, times its entry of v over its pivot.
func (s *sweeper) forwardLeaves(r *leafRun, x, v []float64) {
	width, n := int(r.width), int(r.count)
	d, rows, l := s.d[r.pivots:][:r.groups*width], s.rows[r.rows:], s.values[r.values:]
	v = v[r.pivots-len(x):][:len(d)]
	switch {
	case n == 0:
	case n == 1:
		for k, row := range rows[:len(d)] {
			x[row] -= l[k] * d[k] * v[k]
		}
	case n == 2:
		for k, inverse := range d {
			weight, pair, values := inverse*v[k], rows[2*k:2*k+2], l[2*k:2*k+2]
			x[pair[0]] -= weight * values[0]
			x[pair[1]] -= weight * values[1]
		}
	case width == 1:
		for k, inverse := range d {
			subtractAt(x, rows[k*n:k*n+n], inverse*v[k], l[k*n:])
		}
	default:
		for g, k := 0, 0; k < len(d); g, k = g+n, k+width {
			switch a, b := d[k]*v[k], d[k+1]*v[k+1]; width {
			case 2:
				subtractTwo(x, rows[g:g+n], l[k*n:], n, a, b)
			case 3:
				subtractThree(x, rows[g:g+n], l[k*n:], n, a, b, d[k+2]*v[k+2])
			default:
				subtractFour(x, rows[g:g+n], l[k*n:], n, a, b, d[k+2]*v[k+2], d[k+3]*v[k+3])
			}
		}
	}
}

// backwardLeaves replaces each leaf's entry of v by its solution, given the others' in x.
func (s *sweeper) backwardLeaves(r *leafRun, x, v []float64) {
	width, n := int(r.width), int(r.count)
	d, rows, l := s.d[r.pivots:][:r.groups*width], s.rows[r.rows:], s.values[r.values:]
	v = v[r.pivots-len(x):][:len(d)]
	switch {
	case n == 1:
		for k, row := range rows[:len(d)] {
			v[k] = d[k] * (v[k] - l[k]*x[row])
		}
	case n == 2:
		for k, inverse := range d {
			pair, values := rows[2*k:2*k+2], l[2*k:2*k+2]
			v[k] = inverse * (v[k] - values[0]*x[pair[0]] - values[1]*x[pair[1]])
		}
	case width == 1:
		for k, inverse := range d {
			v[k] = inverse * (v[k] - dotOne(x, rows[k*n:k*n+n], l[k*n:]))
		}
	default:
		var sums [panelWidth]float64
		for g, k := 0, 0; k < len(d); g, k = g+n, k+width {
			switch width {
			case 2:
				sums[0], sums[1] = dotTwo(x, rows[g:g+n], l[k*n:], n)
			case 3:
				sums[0], sums[1], sums[2] = dotThree(x, rows[g:g+n], l[k*n:], n)
			default:
				sums[0], sums[1], sums[2], sums[3] = dotFour(x, rows[g:g+n], l[k*n:], n)
			}
			for c, sum := range sums[:width] {
				v[k+c] = d[k+c] * (v[k+c] - sum)
			}
		}
	}
}

// The routines below take columns of l that lie a stride apart, and have the given rows.

func subtractTwo(x []float64, rows []int32, l []float64, stride int, a, b float64) {
	p, q := l[:len(rows)], l[stride:][:len(rows)]
	for i, row := range rows {
		x[row] -= a*p[i] + b*q[i]
	}
}

func subtractThree(x []float64, rows []int32, l []float64, stride int, a, b, c float64) {
	p, q, r := l[:len(rows)], l[stride:][:len(rows)], l[2*stride:][:len(rows)]
	for i, row := range rows {
		x[row] -= a*p[i] + b*q[i] + c*r[i]
	}
}

func subtractFour(x []float64, rows []int32, l []float64, stride int, a, b, c, d float64) {
	p, q, r, s := l[:len(rows)], l[stride:][:len(rows)], l[2*stride:][:len(rows)], l[3*stride:][:len(rows)]
	for i, row := range rows {
		x[row] -= (a*p[i] + b*q[i]) + (c*r[i] + d*s[i])
	}
}

func dotOne(x []float64, rows []int32, l []float64) (a float64) {
	l = l[:len(rows)]
	for i, row := range rows {
		a += l[i] * x[row]
	}
	return a
}

func dotTwo(x []float64, rows []int32, l []float64, stride int) (a, b float64) {
	p, q := l[:len(rows)], l[stride:][:len(rows)]
	for i, row := range rows {
		v := x[row]
		a, b = a+p[i]*v, b+q[i]*v
	}
	return a, b
}

func dotThree(x []float64, rows []int32, l []float64, stride int) (a, b, c float64) {
	p, q, r := l[:len(rows)], l[stride:][:len(rows)], l[2*stride:][:len(rows)]
	for i, row := range rows {
		v := x[row]
		a, b, c = a+p[i]*v, b+q[i]*v, c+r[i]*v
	}
	return a, b, c
}

func dotFour(x []float64, rows []int32, l []float64, stride int) (a, b, c, d float64) {
	p, q, r, s := l[:len(rows)], l[stride:][:len(rows)], l[2*stride:][:len(rows)], l[3*stride:][:len(rows)]
	for i, row := range rows {
		v := x[row]
		a, b, c, d = a+p[i]*v, b+q[i]*v, c+r[i]*v, d+s[i]*v
	}
	return a, b, c, d
}
