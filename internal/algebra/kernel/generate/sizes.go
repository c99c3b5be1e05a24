package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
)

// These kernels work on the sizes of entries.

// magnitude is the YMM register that masks off the signs.
const magnitude = 6

func sizeKernels(x *x86) {
	x.minAbs()
	x.maxAbsProduct()
	x.raiseToSizes()
	x.addSizes()
	x.addLogs()
}

func (x *x86) beginOnSizes(name, signature string) {
	x.begin(name, signature)
	avx2.spread(x, x.copyOf(operand.U64(1<<63-1)), magnitude)
}

func (x *x86) minAbs() {
	x.beginOnSizes("minAbsVector", maxAbsSignature)
	x.extreme([]string{"x"}, infinityBits, x.VMINPD, func(of []mem, to op) { x.VANDPD(of[0], ymm(magnitude), to) })
}

func (x *x86) maxAbsProduct() {
	x.beginOnSizes("maxAbsProductVector", dotSignature)
	x.extreme([]string{"x", "y"}, 0, x.VMAXPD, func(of []mem, to op) {
		x.VMOVUPD(of[0], to)
		x.VMULPD(of[1], to, to)
		x.VANDPD(ymm(magnitude), to, to)
	})
}

func (x *x86) raiseToSizes() {
	x.beginOnSizes("raiseToSizesVector", scaleSignature)
	x.spreadArg("alpha", 1)
	x.sweep([]string{"dst", "x"}, func(_ int, of []mem) {
		x.VMULPD(of[1], ymm(1), ymm(0))
		x.VANDPD(ymm(magnitude), ymm(0), ymm(0))
		x.VMAXPD(of[0], ymm(0), ymm(0))
		x.VMOVUPD(ymm(0), of[0])
	})
	x.end()
}

// sum returns the sum of what body adds to the register that it is given.
func (x *x86) sum(names []string, body func(of []mem, sum op)) {
	for u := range vectorUnroll {
		x.zero(ymm(u))
	}
	x.sweep(names, func(u int, of []mem) { body(of, ymm(u)) })
	x.fold(x.VADDPD)
	x.result()
}

func (x *x86) addSizes() {
	const alpha = 7
	term := ymm(4)
	x.beginOnSizes("addSizesVector", "func(dst, x, y *float64, n int, alpha float64) float64")
	x.spreadArg("alpha", alpha)
	x.sum([]string{"dst", "x", "y"}, func(of []mem, sum op) {
		x.VMULPD(of[1], ymm(alpha), term)
		x.VANDPD(ymm(magnitude), term, term)
		x.VADDPD(of[0], term, term)
		x.VMOVUPD(term, of[0])
		x.VMOVUPD(of[1], term)
		x.VMULPD(of[2], term, term)
		x.VANDPD(ymm(magnitude), term, term)
		x.VADDPD(term, sum, sum)
	})
}

// addLogs shifts the exponent and the leading bits into the fraction of a number whose last bit is 2⁻⁴¹.
func (x *x86) addLogs() {
	const dropped, carrier = 11, 1 << 11
	log, base, offset := ymm(4), 7, 8
	x.beginOnSizes("addLogsVector", "func(dst, x *float64, n int) float64")
	avx2.spread(x, x.copyOf(operand.U64(math.Float64bits(carrier))), base)
	avx2.spread(x, x.copyOf(operand.U64(math.Float64bits(carrier+exponentBias))), offset)
	x.sum([]string{"dst", "x"}, func(of []mem, sum op) {
		x.VANDPD(of[1], ymm(magnitude), log)
		x.VPSRLQ(operand.U8(dropped), log, log)
		x.VORPD(ymm(base), log, log)
		x.VSUBPD(ymm(offset), log, log)
		x.VADDPD(log, sum, sum)
		x.VADDPD(of[0], log, log)
		x.VMOVUPD(log, of[0])
	})
}
