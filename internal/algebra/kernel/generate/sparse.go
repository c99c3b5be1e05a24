package main

// mostVectors is kernel.sparseWidth in vectors.
const mostVectors = 8

func sparseKernels(x *x86) {
	x.sparseProduct()
	x.pairProducts()
}

// pairProducts is the kernel of kernel.Pairs.AddProducts. A term is two vectors of t, and then two of g.
func (x *x86) pairProducts() {
	const vectors = 2
	x.begin("pairProductsVector", "func(dst *float64, pairs *int32, count int, rows *float64, terms int)")
	dst, pairs, count, rows, length := x.arg("dst"), x.arg("pairs"), x.arg("count"), x.arg("rows"), x.arg("terms")
	half := vectors * avx2.bytes()
	x.IMUL3Q(imm(2*half), length, length)
	x.repeat(count, 1, func() {
		var row [2]gp
		for k := range row {
			row[k] = x.GP64()
			x.MOVLQSX(at(pairs, k*halfWord), row[k])
			x.IMULQ(length, row[k])
			x.ADDQ(rows, row[k])
		}
		for v := range vectors {
			x.VMOVUPD(at(dst, v*avx2.bytes()), ymm(v))
			x.zero(ymm(vectors + v))
		}
		end, loop := x.address(indexed(row[0], length, 1)), x.label("term")
		x.place(loop)
		for v := range 2 * vectors {
			x.VMOVUPD(at(row[0], v*avx2.bytes()), ymm(2*vectors))
			x.VFMADD231PD(at(row[1], (v*avx2.bytes()+half)%(2*half)), ymm(2*vectors), ymm(v))
		}
		x.ADDQ(imm(2*half), row[0])
		x.ADDQ(imm(2*half), row[1])
		x.CMPQ(row[0], end)
		x.JNE(loop)
		for v := range vectors {
			x.VADDPD(ymm(vectors+v), ymm(v), ymm(v))
			x.VMOVUPD(ymm(v), at(dst, v*avx2.bytes()))
		}
		x.ADDQ(imm(half), dst)
		x.ADDQ(imm(2*halfWord), pairs)
	})
	x.end()
}

func (x *x86) sparseProduct() {
	x.begin("sparseProductVector", "func(dst *float64, dstStride int, start *int, rows int, index *int32, value, src *float64, srcStride, cols int)")
	k := sparseProduct{
		x86: x, dst: x.arg("dst"), dstStride: x.byteArg("dstStride"), start: x.arg("start"), rows: x.arg("rows"),
		index: x.arg("index"), value: x.arg("value"), src: x.arg("src"), srcStride: x.byteArg("srcStride"), last: x.byteArg("cols"),
	}
	x.SUBQ(imm(avx2.bytes()), k.last)
	for vectors := mostVectors; vectors > 1; vectors-- {
		x.CMPQ(k.last, imm((vectors-2)*avx2.bytes()))
		x.unless(x.JLE, func() { k.eachRow(vectors) })
	}
	k.eachRow(1)
}

// sparseProduct holds a row of the result in registers. Its last vector, which starts at
// the offset last, may overlap the one before; both then compute the same numbers.
type sparseProduct struct {
	*x86
	dst, dstStride, start, rows, index, value, src, srcStride, last gp
}

func (k sparseProduct) eachRow(vectors int) {
	each := func(row gp, body func(entries mem, sum op)) {
		for v := range vectors - 1 {
			body(at(row, v*avx2.bytes()), ymm(1+v))
		}
		body(indexed(row, k.last, 1), ymm(vectors))
	}
	entry := k.copyOf(at(k.start, 0))
	k.repeat(k.rows, 1, func() {
		k.ADDQ(imm(word), k.start)
		k.CMPQ(entry, at(k.start, 0))
		k.unless(k.JGE, func() {
			each(k.dst, func(entries mem, sum op) { k.VMOVUPD(entries, sum) })
			loop, row := k.label("entry"), k.GP64()
			k.place(loop)
			k.MOVLQSX(indexed(k.index, entry, halfWord), row)
			k.VBROADCASTSD(indexed(k.value, entry, word), ymm(0))
			k.IMULQ(k.srcStride, row)
			k.ADDQ(k.src, row)
			each(row, func(entries mem, sum op) { k.VFMADD231PD(entries, ymm(0), sum) })
			k.ADDQ(imm(1), entry)
			k.CMPQ(entry, at(k.start, 0))
			k.JLT(loop)
			each(k.dst, func(entries mem, sum op) { k.VMOVUPD(sum, entries) })
		})
		k.ADDQ(k.dstStride, k.dst)
	})
	k.end()
}
