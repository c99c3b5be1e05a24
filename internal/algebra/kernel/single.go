package kernel

// SingleWidth is the number of columns in a tile of SubtractSingle.
func (s Set) SingleWidth() int { return 2 * s.Width }

// HasFastSingle reports whether SubtractSingle runs at twice the rate of the strip kernel.
func (s Set) HasFastSingle() bool { return s.instructions == avx2 || s.instructions == avx512 }

// SubtractSingle takes A'B, summed in single precision, from a tile c of StripRows rows.
// The rows of A and B are packed, and have StripRows and SingleWidth entries.
func (s Set) SubtractSingle(c []float64, stride int, a, b []float32, depth int) {
	width := s.SingleWidth()
	checkExtent(c, stride, StripRows, width)
	a, b = a[:depth*StripRows], b[:depth*width]
	if s.HasFastSingle() {
		s.singleTile(&c[0], stride, &a[0], &b[0], depth)
		return
	}
	for i := range StripRows {
		for j := range width {
			var sum float32
			for p := range depth {
				sum += a[p*StripRows+i] * b[p*width+j]
			}
			c[i*stride+j] -= float64(sum)
		}
	}
}
