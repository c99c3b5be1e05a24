package ipm

// forNonsymmetric adapts the rules to a problem with exponential or power cones.
func (r *rules) forNonsymmetric() {
	r.separateSteps = false
	r.correctors, r.aim, r.centering = int(nsRepeats), (*Loop).aimAgain, nsExpo
	if nsFrac != 0.99 {
		r.fraction = func(_, _ float64) float64 { return nsFrac }
	}
	r.plain = false
	r.start = (*Loop).startAtCenter
}
