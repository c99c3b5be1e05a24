// Package kernel holds the innermost loops of dense algebra.
package kernel

import "math"

// Dot returns x'y.
func Dot(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// Axpy sets y += alpha x.
func Axpy(alpha float64, x, y []float64) {
	for i, v := range x {
		y[i] += alpha * v
	}
}

// Axpby sets y = alpha x + beta y. If beta is zero, y is not read.
func Axpby(alpha float64, x []float64, beta float64, y []float64) { Combine(y, alpha, x, beta, y) }

// Combine sets dst = alpha x + beta y; dst may be x or y. If beta is zero, y is not read.
func Combine(dst []float64, alpha float64, x []float64, beta float64, y []float64) {
	for i, v := range x {
		if beta == 0 {
			dst[i] = alpha * v
		} else {
			dst[i] = alpha*v + beta*y[i]
		}
	}
}

// Scale sets x *= alpha. If alpha is zero, x is not read.
func Scale(alpha float64, x []float64) {
	if alpha == 0 {
		clear(x)
		return
	}
	Combine(x, alpha, x, 0, x)
}

// Mul sets dst[i] = x[i] y[i].
func Mul(dst, x, y []float64) {
	for i, v := range x {
		dst[i] = v * y[i]
	}
}

// Div sets dst[i] = x[i] / y[i].
func Div(dst, x, y []float64) {
	for i, v := range x {
		dst[i] = v / y[i]
	}
}

// MaxAbs returns the largest |x[i]|, or NaN if any is NaN.
func MaxAbs(x []float64) (most float64) {
	for _, v := range x {
		most = max(most, math.Abs(v))
	}
	return most
}

// MinQuotient returns the least x[i]/y[i], or +Inf if x is empty.
func MinQuotient(x, y []float64) float64 {
	least := math.Inf(1)
	for i, v := range x {
		least = min(least, v/y[i])
	}
	return least
}

// Norm2 returns the Euclidean norm of x, without overflow or underflow.
func Norm2(x []float64) float64 {
	if sum := Dot(x, x); sum > 1e-280 && sum <= math.MaxFloat64 {
		return math.Sqrt(sum)
	}
	most := MaxAbs(x)
	if most == 0 || math.IsInf(most, 0) {
		return most
	}
	sum := 0.0
	for _, v := range x {
		sum += (v / most) * (v / most)
	}
	return most * math.Sqrt(sum)
}
