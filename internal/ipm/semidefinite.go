package ipm

// forSemidefinite adapts the rules to a problem with PSD cones.
func (r *rules) forSemidefinite() {
	r.correctors = 0
	// A short step says the point is near the boundary in many eigenvalues at
	// once, so it stays further off.
	const least, range_ = 0.9, 0.09
	r.fraction = func(reach, _ float64) float64 { return least + range_*reach }
}
