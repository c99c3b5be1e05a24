package ipm

// forSemidefinite adapts the rules to a problem with PSD cones.
func (r *rules) forSemidefinite() {
	r.correctors, r.aim, r.centering = r.correctors-1+int(psdRepeats), (*Loop).aimAgain, psdExpo
	r.plain = true
	// A short step says the point is near the boundary in many eigenvalues at
	// once, so it stays further off.
	r.fraction = func(reach, _ float64) float64 { return fracLeast + fracRange*reach }
}
