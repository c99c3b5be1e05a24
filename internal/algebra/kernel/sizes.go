package kernel

import "math"

// The routines here work on the sizes of entries. Like the lane kernels, only amd64 has assembly for them.

const signBit = 1 << 63

// sizeBits are those of |v|. They are in the order of the sizes, and comparing them takes no branch.
func sizeBits(v float64) uint64 { return math.Float64bits(v) &^ signBit }

// LargerSize returns the larger of |a| and |b|, or NaN if either is.
func LargerSize(a, b float64) float64 { return math.Float64frombits(max(sizeBits(a), sizeBits(b))) }

// MinAbs returns the least |x[i]|, or +Inf if x is empty. It may be NaN if an entry is.
func MinAbs(x []float64) float64 {
	least, n := math.Inf(1), laneHead(len(x))
	if n > 0 {
		least = minAbsVector(&x[0], n)
	}
	for _, v := range x[n:] {
		least = math.Float64frombits(min(sizeBits(least), sizeBits(v)))
	}
	return least
}

// MaxAbsProduct returns the largest |x[i] y[i]|, or NaN if any is NaN.
func MaxAbsProduct(x, y []float64) (most float64) {
	y = y[:len(x)]
	n := laneHead(len(x))
	if n > 0 {
		most = maxAbsProductVector(&x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		most = LargerSize(most, x[i]*y[i])
	}
	return most
}

// RaiseToSizes sets dst[i] = max(dst[i], |alpha x[i]|). No entry of dst may be negative, and none of either NaN.
func RaiseToSizes(dst []float64, alpha float64, x []float64) {
	dst = dst[:len(x)]
	n := laneHead(len(x))
	if n > 0 {
		raiseToSizesVector(&dst[0], &x[0], n, alpha)
	}
	for i := n; i < len(x); i++ {
		dst[i] = LargerSize(dst[i], alpha*x[i])
	}
}

// AddSizes sets dst[i] += |alpha x[i]|, and returns |x|'|y|.
func AddSizes(dst []float64, alpha float64, x, y []float64) (sum float64) {
	dst, y = dst[:len(x)], y[:len(x)]
	n := laneHead(len(x))
	if n > 0 {
		sum = addSizesVector(&dst[0], &x[0], &y[0], n, alpha)
	}
	for i := n; i < len(x); i++ {
		dst[i] += math.Abs(alpha * x[i])
		sum += math.Abs(x[i] * y[i])
	}
	return sum
}

// RoughLog2 returns log₂|v| to within 0.09, from the number's exponent and leading bits.
func RoughLog2(v float64) float64 {
	// The last bit of the carrier's fraction is 2⁻⁴¹, and so is that of the logarithm once 11 are dropped.
	const dropped, carrier, carrierBits, bias = 11, 1 << 11, (1023 + 11) << 52, 1023
	return math.Float64frombits(sizeBits(v)>>dropped|carrierBits) - (carrier + bias)
}

// AddLogs sets dst[i] += RoughLog2(x[i]), and returns the sum of those logarithms.
func AddLogs(dst, x []float64) (sum float64) {
	dst = dst[:len(x)]
	n := laneHead(len(x))
	if n > 0 {
		sum = addLogsVector(&dst[0], &x[0], n)
	}
	for i := n; i < len(x); i++ {
		log := RoughLog2(x[i])
		dst[i], sum = dst[i]+log, sum+log
	}
	return sum
}
