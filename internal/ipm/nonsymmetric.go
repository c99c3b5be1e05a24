package ipm

// forNonsymmetric adapts the rules to a problem with exponential or power cones.
func (r *rules) forNonsymmetric() {
	r.separateSteps = false
	r.correctors = 0
	r.guarded = true
	r.start = (*Loop).startAtCenter
}
