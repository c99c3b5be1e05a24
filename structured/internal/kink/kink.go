// Package kink states a sum of terms max(pᵢrᵢ, −qᵢrᵢ), such as an ℓ1 norm, by
// the inequalities
//
//	pᵢrᵢ − vᵢ ≤ 0,  −qᵢrᵢ − vᵢ ≤ 0
//
// with a price of 1 on each vᵢ, and eliminates v and the duals from the Newton
// equations. A vector of the inequalities has those with p first.
package kink

import "math"

// Terms holds the slopes, which are not negative, and the latest scaling.
type Terms struct {
	// Rise is p and Fall is q.
	Rise, Fall []float64
	// a and b scale the two inequalities of a term.
	a, b []float64
	// shrink is W over the scaling in a and b, which differ once a term is bent.
	shrink []float64
}

func (t *Terms) split(z []float64) (rising, falling []float64) {
	return z[:len(t.Rise)], z[len(t.Rise):]
}

// Value returns the sum of the terms.
func (t *Terms) Value(r []float64) (sum float64) {
	for i, ri := range r {
		sum += max(t.Rise[i]*ri, -t.Fall[i]*ri)
	}
	return sum
}

// Apply sets dst to the left sides of the inequalities.
func (t *Terms) Apply(dst, r, v []float64) {
	rising, falling := t.split(dst)
	for i, ri := range r {
		rising[i], falling[i] = t.Rise[i]*ri-v[i], -t.Fall[i]*ri-v[i]
	}
}

// ApplyAdjoint is the adjoint of Apply.
func (t *Terms) ApplyAdjoint(r, v, z []float64) {
	rising, falling := t.split(z)
	for i, zi := range rising {
		r[i], v[i] = t.Rise[i]*zi-t.Fall[i]*falling[i], -zi-falling[i]
	}
}

// Scale takes the diagonal of W, and sets curvature to the coefficient that
// the elimination leaves on each Δrᵢ: (p + q)²/(a² + b²).
func (t *Terms) Scale(curvature, diagonal []float64) {
	a, b := t.split(diagonal)
	t.a, t.b, t.shrink = append(t.a[:0], a...), append(t.b[:0], b...), t.shrink[:0]
	for i, a := range t.a {
		t.shrink = append(t.shrink, 1)
		jump := t.Rise[i] + t.Fall[i]
		curvature[i] = jump * jump / (a*a + t.b[i]*t.b[i])
	}
}

// Bend changes the scaling of term i so that its curvature is multiplied by ratio.
func (t *Terms) Bend(i int, ratio float64) {
	t.shrink[i] = math.Sqrt(ratio)
	t.a[i] /= t.shrink[i]
	t.b[i] /= t.shrink[i]
}

// Eliminate sets dst to what the right sides v and z add to the right side of r.
func (t *Terms) Eliminate(dst, v, z []float64) {
	rising, falling := t.split(z)
	for i, a := range t.a {
		b, p, q := t.b[i], t.Rise[i], t.Fall[i]
		dst[i] = ((p+q)*t.shrink[i]*(a*rising[i]-b*falling[i]) + (p*b*b-q*a*a)*v[i]) / (a*a + b*b)
	}
}

// Recover replaces the right sides v and z by Δv and W·Δz, given Δr. Each has
// its own formula, as finding one from another cancels when a and b are far apart.
func (t *Terms) Recover(v, z, r []float64) {
	rising, falling := t.split(z)
	for i, a := range t.a {
		b, shrink := t.b[i], t.shrink[i]
		weight := 1 / (a*a + b*b)
		up, down := t.Rise[i]*r[i]-shrink*a*rising[i], -t.Fall[i]*r[i]-shrink*b*falling[i]
		rising[i] = shrink * a * weight * (up - down - b*b*v[i])
		falling[i] = shrink * b * weight * (down - up - a*a*v[i])
		v[i] = weight * (b*b*up + a*a*(down+b*b*v[i]))
	}
}
