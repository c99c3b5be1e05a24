package sparseldl

import (
	"math"

	"github.com/nappe-solver/nappe/cone"
)

// shortCone is a rotated second-order cone of dimension 3 or 4. Models of power flow, of plasticity and of
// powers have thousands, so it is laid out compactly, and its arithmetic is that of rotatedCone without loops.
// The fourth entries of a cone of dimension 3 are zero.
type shortCone struct {
	nodes          [4]int32
	cone, row, dim int32
	edge           int
	base           []float64
	// gInverse has the rows of Gₖ⁻¹, or is nil unless the variables are conic.
	gInverse *[4]quad
	// The rows of Q' are (1, ±along)/√2 and (0, across[k]).
	along  triple
	across [2]triple
	// weights are Σ, or its inverse if the variables are conic.
	weights quad
}

// The compiler keeps these structs in registers, but not arrays.
type (
	triple struct{ x, y, z float64 }
	quad   struct{ w, x, y, z float64 }
)

func (a quad) plus(factor float64, b quad) quad {
	return quad{a.w + factor*b.w, a.x + factor*b.x, a.y + factor*b.y, a.z + factor*b.z}
}

func (a quad) times(b quad) quad { return quad{a.w * b.w, a.x * b.x, a.y * b.y, a.z * b.z} }

func (a quad) dot(b quad) float64 { return a.w*b.w + a.x*b.x + a.y*b.y + a.z*b.z }

func (a quad) tailDot(b *triple) float64 { return a.x*b.x + a.y*b.y + a.z*b.z }

func (f *rotatedCone) isShort() bool {
	return f.kind == cone.KindSecondOrder && (f.dim == 3 || f.dim == 4)
}

func newShortCone(f *rotatedCone, inverses *arena[[4]quad]) shortCone {
	c := shortCone{cone: int32(f.cone), row: int32(f.row), dim: int32(f.dim), edge: f.edge, base: f.base}
	copy(c.nodes[:], f.nodes)
	if f.gInverse != nil {
		c.gInverse = &inverses.take(1)[0]
		for i := range f.dim {
			c.gInverse[i] = c.read(f.gInverse[i*f.dim:])
		}
	}
	return c
}

func (c *shortCone) read(v []float64) quad {
	if c.dim == 3 {
		return quad{y: v[2], x: v[1], w: v[0]}
	}
	return quad{z: v[3], y: v[2], x: v[1], w: v[0]}
}

func (c *shortCone) write(v []float64, a quad) {
	if v[2], v[1], v[0] = a.y, a.x, a.w; c.dim == 4 {
		v[3] = a.z
	}
}

func (c *shortCone) readNodes(v []float64) quad {
	a := quad{v[c.nodes[0]], v[c.nodes[1]], v[c.nodes[2]], 0}
	if c.dim == 4 {
		a.z = v[c.nodes[3]]
	}
	return a
}

func (c *shortCone) writeNodes(v []float64, a quad) {
	if v[c.nodes[0]], v[c.nodes[1]], v[c.nodes[2]] = a.w, a.x, a.y; c.dim == 4 {
		v[c.nodes[3]] = a.z
	}
}

const halfRoot = math.Sqrt2 / 2

// rotate returns Q'·a.
func (c *shortCone) rotate(a quad) quad {
	tail := a.tailDot(&c.along)
	return quad{halfRoot * (a.w + tail), halfRoot * (a.w - tail), a.tailDot(&c.across[0]), a.tailDot(&c.across[1])}
}

// rotateBack returns Q·a.
func (c *shortCone) rotateBack(a quad) quad {
	tail, u, p, q := halfRoot*(a.w-a.x), &c.along, &c.across[0], &c.across[1]
	return quad{halfRoot * (a.w + a.x), tail*u.x + a.y*p.x + a.z*q.x, tail*u.y + a.y*p.y + a.z*q.y, tail*u.z + a.y*p.z + a.z*q.z}
}

// scale finds the basis of rotation.setEigenbasis, and sets the edges and the diagonal.
func (c *shortCone) scale(w cone.Scaling, edges, diagonal []float64) {
	beta, vector := w.Householder(int(c.cone))
	v, u := c.read(vector), triple{x: 1}
	tail := math.Sqrt(v.x*v.x + v.y*v.y + v.z*v.z)
	if unit := 1 / tail; tail > 0 {
		u = triple{unit * v.x, unit * v.y, unit * v.z}
	}
	head := u.x + math.Copysign(1, u.x)
	y, z := u.y/math.Abs(head), u.z/math.Abs(head)
	c.along, c.across = u, [2]triple{{-y * head, 1 - y*u.y, -y * u.z}, {-z * head, -z * u.y, 1 - z*u.z}}
	sigma := (v.w + tail) * (v.w + tail)
	if c.gInverse != nil {
		beta, sigma = 1/beta, 1/sigma
	}
	c.weights = quad{beta * sigma, beta / sigma, beta, beta}
	c.writeNodes(diagonal, c.weights.times(c.weights))
	for at := 0; at < len(c.base); at += int(c.dim) {
		c.write(edges[c.edge+at:], c.rotate(c.read(c.base[at:])))
	}
}

func (c *shortCone) load(v, z []float64) {
	side := c.rotate(c.read(z[c.row:])).times(c.weights)
	if g := c.gInverse; g != nil {
		a := c.readNodes(v)
		side = side.plus(1, c.rotate(quad{}.plus(a.w, g[0]).plus(a.x, g[1]).plus(a.y, g[2]).plus(a.z, g[3])))
	}
	c.writeNodes(v, side)
}

func (c *shortCone) unload(z, v []float64) {
	a := c.readNodes(v)
	step := c.rotateBack(a.times(c.weights))
	if g := c.gInverse; g != nil {
		step, a = step.plus(-1, c.read(z[c.row:])), c.rotateBack(a)
		c.writeNodes(v, quad{g[0].dot(a), g[1].dot(a), g[2].dot(a), g[3].dot(a)})
	}
	c.write(z[c.row:], step)
}
