//go:build !purego

package kernel

//go:noescape
func minAbsVector(x *float64, n int) float64

//go:noescape
func maxAbsProductVector(x, y *float64, n int) float64

//go:noescape
func raiseToSizesVector(dst, x *float64, n int, alpha float64)

//go:noescape
func addSizesVector(dst, x, y *float64, n int, alpha float64) float64

//go:noescape
func addLogsVector(dst, x *float64, n int) float64
