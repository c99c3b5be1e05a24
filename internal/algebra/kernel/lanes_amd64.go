//go:build !purego

package kernel

var hasLaneKernels = hasVectors

//go:noescape
func addProductVector(dst, x, y *float64, n int)

//go:noescape
func subtractProductVector(dst, x, y *float64, n int)

//go:noescape
func givensVector(cos, sin, x, y *float64, n int)

//go:noescape
func rotateVector(cos, sin, x, y *float64, n int)

//go:noescape
func logVector(dst, x *float64, n int)

//go:noescape
func expVector(dst, x *float64, n int)

//go:noescape
func axpyExtendedVector(xHigh, xLow, yHigh, yLow *float64, n int, aHigh, aLow float64)

//go:noescape
func sparseProductVector(dst *float64, dstStride int, start *int, rows int, index *int32, value, src *float64, srcStride, cols int)

//go:noescape
func pairProductsVector(dst *float64, pairs *int32, count int, rows *float64, terms int)

func (s Set) singleTile(c *float64, stride int, a, b *float32, depth int) {
	if s.instructions == avx512 {
		singleTileAVX512(c, stride, a, b, depth)
	} else {
		singleTileAVX2(c, stride, a, b, depth)
	}
}

//go:noescape
func singleTileAVX2(c *float64, stride int, a, b *float32, depth int)

//go:noescape
func singleTileAVX512(c *float64, stride int, a, b *float32, depth int)
