package kink

import "math"

// On the central path each slack times its dual is μ, and a term's two duals
// sum to 1. With t = (p + q)·r/2 and w = μ + √(μ² + t²), the slacks are then
// w ∓ t, and the term becomes a smooth function of r.

// smooth sets the first and second derivatives of the terms on the central path.
func (t *Terms) smooth(slopes, curvature, r []float64, mu float64) {
	for i, ri := range r {
		half := (t.Rise[i] + t.Fall[i]) / 2
		root := math.Sqrt(mu*mu + half*ri*half*ri)
		share := half * half / ((mu + root) * root)
		slopes[i], curvature[i] = t.Rise[i]-half+share*root*ri, share*mu
	}
}

// center sets v, the slacks and the duals to those of r on the central path.
func (t *Terms) center(v, s, z, r []float64, mu float64) {
	rising, falling := t.split(s)
	for i, ri := range r {
		offset := math.Abs((t.Rise[i] + t.Fall[i]) * ri / 2)
		w := mu + math.Hypot(mu, offset)
		// The lesser slack comes from the product of the two, which does not cancel.
		rising[i], falling[i] = 2*mu*w/(w+offset), w+offset
		if ri < 0 {
			rising[i], falling[i] = falling[i], rising[i]
		}
		v[i] = w + (t.Rise[i]-t.Fall[i])*ri/2
	}
	for i, slack := range s {
		z[i] = mu / slack
	}
}
