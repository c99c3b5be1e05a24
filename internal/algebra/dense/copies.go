package dense

// The routines of this file are those of Mat, on the engine's threads.

// SharesRows reports whether a pass over m repays threads.
func (e *Engine) SharesRows(m Mat) bool {
	return e.usefulThreads(float64(m.Rows)*float64(m.Cols)/2, threadEntries) > 1
}

// EachBand has the threads take a few of the rows at a time, which evens out the rows of a triangle.
func (e *Engine) EachBand(rows int, body func(from, to int)) {
	e.Parallel(ceilDiv(rows, transposeTile), func(_ *Engine, band int) {
		body(band*transposeTile, min(rows, (band+1)*transposeTile))
	})
}

// CopyMat sets dst = src.
func (e *Engine) CopyMat(dst, src Mat) {
	if !e.SharesRows(dst) {
		dst.CopyFrom(src)
		return
	}
	e.EachBand(dst.Rows, func(from, to int) {
		dst.View(from, 0, to-from, dst.Cols).CopyFrom(src.View(from, 0, to-from, dst.Cols))
	})
}

// Transpose sets dst = src'. The two must not overlap.
func (e *Engine) Transpose(dst, src Mat) {
	if !e.SharesRows(dst) {
		dst.TransposeFrom(src)
		return
	}
	e.EachBand(dst.Rows, func(from, to int) {
		dst.View(from, 0, to-from, dst.Cols).TransposeFrom(src.View(0, from, dst.Cols, to-from))
	})
}

// MirrorUpper copies the upper triangle of m to the lower.
func (e *Engine) MirrorUpper(m Mat) {
	if !e.SharesRows(m) {
		m.MirrorUpper()
		return
	}
	e.EachBand(m.Rows, func(from, to int) {
		m.View(from, 0, to-from, from).TransposeFrom(m.View(0, from, from, to-from))
		m.View(from, from, to-from, to-from).MirrorUpper()
	})
}
