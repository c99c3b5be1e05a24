package main

import "github.com/mmcloughlin/avo/operand"

// halfWord is the bytes in a float32.
const halfWord = word / 2

// singleTile emits the kernel of kernel.Set.SubtractSingle. Its registers are laid out as the strip kernel's.
func (s isa) singleTile(x *x86) {
	g, t := &stripper{x86: x, isa: s}, tile{rows: stripRows, vectors: s.vectors}
	x.begin("singleTile"+s.name, "func(c *float64, stride int, a, b *float32, depth int)")
	x.Attributes(0) // the frame is too large to go without a stack check
	spill := x.AllocLocal(stripRows * g.rowBytes())
	c, stride, a, b, depth := x.arg("c"), x.byteArg("stride"), x.arg("a"), x.arg("b"), x.arg("depth")
	eachOfC := func(body func(r, offset int, entries mem)) {
		row := x.copyOf(c)
		for r := range t.rows {
			for offset := 0; offset < 2*g.rowBytes(); offset += s.bytes() {
				body(r, offset, at(row, offset))
			}
			x.ADDQ(stride, row)
		}
	}
	eachOfC(func(_, offset int, entries mem) {
		if offset%cacheLine == 0 {
			x.PREFETCHT0(entries)
		}
	})
	t.each(func(r, v int) { x.zero(g.sum(r, v)) })
	x.repeat(depth, depthUnroll, func() { g.singleSteps(t, a, b, depthUnroll) })
	x.repeat(depth, 1, func() { g.singleSteps(t, a, b, 1) })
	t.each(func(r, v int) { x.VMOVUPD(g.sum(r, v), spill.Offset(r*g.rowBytes()+v*s.bytes())) })
	eachOfC(func(r, offset int, entries mem) {
		x.VCVTPS2PD(spill.Offset(r*g.rowBytes()+offset/2), g.scalar())
		x.VMOVUPD(entries, g.bRow(0))
		x.VSUBPD(g.scalar(), g.bRow(0), g.scalar())
		x.VMOVUPD(g.scalar(), entries)
	})
	x.end()
}

func (g *stripper) singleSteps(t tile, a, b gp, steps int) {
	for step := range steps {
		for v := range t.vectors {
			g.VMOVUPD(at(b, step*g.rowBytes()+v*g.bytes()), g.bRow(v))
		}
		for r := range t.rows {
			g.VBROADCASTSS(at(a, (step*t.rows+r)*halfWord), g.scalar())
			for v := range t.vectors {
				g.VFMADD231PS(g.bRow(v), g.scalar(), g.sum(r, v))
			}
		}
	}
	g.ADDQ(operand.I32(steps*t.rows*halfWord), a)
	g.ADDQ(operand.I32(steps*g.rowBytes()), b)
}
