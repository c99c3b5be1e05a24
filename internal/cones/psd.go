package cones

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/eigen"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/algebra/svec"
)

// psd is a run of PSD cones, each scaled by U ↦ R'UR with R'ZR = R⁻¹SR⁻ᵀ = Λ diagonal.
// The Jordan product is U∘V = (UV + VU)/2.
type psd struct {
	cones []psdCone
	batch *dense.Batch
	work  []psdWork
	// call is the operation in progress. Holding it here, not in a closure, spares an allocation.
	call psdCall
	body func(e *dense.Engine, slot, item int)
}

// psdCone is one cone of the run, and its scaling.
type psdCone struct {
	span
	order         int
	linearization Linearization
	// defers says that under HKM the target leaves out the second-order term.
	defers bool
	// sFactor and zFactor are the Cholesky factors of the point last accepted. r and
	// inverse are R and R⁻¹, or under HKM the matrices B and A⁻¹.
	sFactor, zFactor, r, inverse dense.Mat
	// rView and inverseView are r and inverse for a Newton solver.
	rView, inverseView mat.Dense
	lambda             []float64
}

// psdCall is an operation on one cone, with its arguments.
type psdCall struct {
	do         func(c *psdCone, e *dense.Engine, w *psdWork, call *psdCall)
	op         cone.Op
	dst, s, z  []float64
	p          Direction
	mu, weight float64
}

// psdWork is one thread's scratch, and its share of the result of the operation in
// progress.
type psdWork struct {
	a, b, values dense.Buffer
	congruence   svec.Work
	eigen        eigen.Work
	lanczos      lanczos

	// second is another thread's scratch, for a cone that has all the threads.
	second *psdWork

	failed bool
	limit  Steps
	margin float64
}

func newPSD(e *dense.Engine, cones []cone.Cone) block {
	// A typical operation on a cone takes callTime nanoseconds for its calls, and
	// cubeTime times the cube of the order for its matrix products.
	const callTime, cubeTime = 300, 0.15
	p := &psd{cones: make([]psdCone, len(cones)), work: make([]psdWork, e.Threads())}
	costs, row := make([]float64, len(cones)), 0
	for k, given := range cones {
		n := given.Order()
		memory := make([]float64, 4*n*n+n)
		square := func(i int) dense.Mat { return dense.MatOf(n, n, memory[i*n*n:]) }
		c := &p.cones[k]
		*c = psdCone{span: span{row, row + given.Dim()}, order: n, lambda: memory[4*n*n:]}
		c.sFactor, c.zFactor, c.r, c.inverse = square(0), square(1), square(2), square(3)
		c.rView.SetRawMatrix(blas64.General(c.r))
		c.inverseView.SetRawMatrix(blas64.General(c.inverse))
		row, costs[k] = c.to, callTime+cubeTime*math.Pow(float64(n), 3)
	}
	if p.batch = dense.NewBatch(e, costs); len(p.work) > 1 {
		p.work[0].second = &p.work[1]
	}
	p.body = func(e *dense.Engine, slot, item int) {
		if c := &p.cones[item]; c.order > 0 && !p.work[slot].failed {
			p.call.do(c, e, &p.work[slot], &p.call)
		}
	}
	return p
}

// run does the call on every cone, and reports whether none failed.
func (p *psd) run(call psdCall) bool {
	p.call = call
	p.batch.Run(p.body)
	ok := true
	for k := range p.work {
		ok, p.work[k].failed = ok && !p.work[k].failed, false
	}
	return ok
}

func (p *psd) degree() (sum int) {
	for k := range p.cones {
		sum += p.cones[k].order
	}
	return sum
}

func (p *psd) congruence(index int) (r, inverse *mat.Dense) {
	return &p.cones[index].rView, &p.cones[index].inverseView
}

func (p *psd) center(s, z []float64) {
	clear(s)
	for k := range p.cones {
		c := &p.cones[k]
		for i := range c.order {
			s[c.from+svec.Index(c.order, i, i)] = 1
		}
	}
	copy(z, s)
}

func (p *psd) margin(v []float64) float64 {
	least := math.Inf(1)
	for k := range p.work {
		p.work[k].margin = least
	}
	p.run(psdCall{do: (*psdCone).margin, s: v})
	for k := range p.work {
		least = min(least, p.work[k].margin)
	}
	return least
}

func (c *psdCone) margin(e *dense.Engine, w *psdWork, call *psdCall) {
	m := w.a.Mat(c.order, c.order)
	svec.UnpackUpper(m, c.of(call.s), 1)
	w.lanczos.rough = false
	least, _ := w.extremes(e, m, false)
	w.margin = min(w.margin, least)
}

func (p *psd) accept(s, z []float64) bool { return p.run(psdCall{do: (*psdCone).accept, s: s, z: z}) }

func (c *psdCone) accept(e *dense.Engine, w *psdWork, call *psdCall) {
	if !c.splitsBySides(e) {
		w.failed = !factorPoint(e, c.sFactor, c.of(call.s)) || !factorPoint(e, c.zFactor, c.of(call.z))
		return
	}
	var isInside [2]bool
	factors, points := [...]dense.Mat{c.sFactor, c.zFactor}, [...][]float64{call.s, call.z}
	e.Parallel(2, func(e *dense.Engine, side int) { isInside[side] = factorPoint(e, factors[side], c.of(points[side])) })
	w.failed = !isInside[0] || !isInside[1]
}

func factorPoint(e *dense.Engine, factor dense.Mat, v []float64) bool {
	svec.UnpackUpper(factor, v, 1)
	return e.Cholesky(factor)
}

// splitsBySides reports whether a thread for S and one for Z beat all the threads on each in turn.
func (c *psdCone) splitsBySides(e *dense.Engine) bool {
	// From sharedOrder on, a factorisation or a product with a vector keeps more than two threads busy.
	const sharedOrder = 800
	return c.order >= lanczosOrder && (e.Threads() == 2 || e.Threads() > 2 && c.order < sharedOrder)
}

func (p *psd) scale(s, z, lambda []float64) bool {
	return p.run(psdCall{do: (*psdCone).scale, dst: lambda, s: s, z: z})
}

// maxCondition is the condition number of Λ² up to which its eigendecomposition leaves
// eight digits in the least eigenvalue. Past it, scale takes a slower SVD, which does
// not square Λ.
const maxCondition = 1e8

// scale computes the Nesterov–Todd scaling. From the Cholesky factorisation S = U'U
// and the eigendecomposition UZU' = VΛ²V', it sets R = U'VΛ^(−1/2).
func (c *psdCone) scale(e *dense.Engine, w *psdWork, call *psdCall) {
	if c.linearization != NesterovTodd {
		c.scaleHKM(e, w, call)
		return
	}
	n, vt := c.order, c.inverse
	root := w.a.Mat(n, n)
	e.CopyMat(root, c.zFactor)
	e.Trmm(dense.Right, dense.Transposed, 1, c.sFactor, root)
	e.Syrk(dense.Transposed, 1, root, nil, 0, vt)
	if w.eigen.Eigen(e, vt, c.lambda) && c.lambda[0]*maxCondition > c.lambda[n-1] {
		for i, square := range c.lambda {
			c.lambda[i] = math.Sqrt(square)
		}
	} else if e.Err() != nil || !w.eigen.SVD(e, root, c.lambda, c.r, vt) || !(c.lambda[n-1] > 0) {
		w.failed = true
		return
	}
	lambda := c.of(call.dst)
	clear(lambda)
	for i, l := range c.lambda {
		lambda[svec.Index(n, i, i)] = l
		kernel.Combine(root.Row(i), 1/math.Sqrt(l), vt.Row(i), 0, vt.Row(i))
		kernel.Scale(math.Sqrt(l), vt.Row(i))
	}
	e.Trmm(dense.Right, dense.NoTrans, 1, c.sFactor, root)
	e.Transpose(c.r, root)
	e.Trsm(dense.Right, dense.Transposed, 1, c.sFactor, c.inverse)
}

func (p *psd) apply(op cone.Op, dst, src []float64) {
	p.run(psdCall{do: (*psdCone).apply, op: op, dst: dst, s: src})
}

func (c *psdCone) apply(e *dense.Engine, w *psdWork, call *psdCall) {
	if c.linearization != NesterovTodd {
		c.applyHKM(e, w, call)
		return
	}
	r := c.r
	if call.op == cone.Inverse || call.op == cone.InverseTranspose {
		r = c.inverse
	}
	transposed := call.op == cone.Transpose || call.op == cone.InverseTranspose
	w.congruence.Congruence(e, dense.Trans(transposed), c.of(call.dst), r, c.of(call.s))
}

func (p *psd) target(d []float64, along Direction, mu, weight float64) {
	p.run(psdCall{do: (*psdCone).target, dst: d, p: along, mu: mu, weight: weight})
}

// isPredictor reports whether ds + dz = −λ to rounding, as holds for the
// affine-scaling direction. Formulas can then use dz alone, which halves their work.
func (c *psdCone) isPredictor(w *psdWork, p Direction) bool {
	const rounding = 1e-12
	sum := w.b.Vector(c.to - c.from)
	kernel.Combine(sum, 1, c.of(p.DS), 1, c.of(p.DZ))
	kernel.Axpy(1, c.of(p.Lambda), sum)
	return kernel.MaxAbs(sum) <= rounding*max(c.lambda[0], c.lambda[c.order-1])
}

// target solves the Lyapunov equation Λ∘D = μI − Λ² − weight·ds∘dz. Λ is diagonal, so
// that is a division entry by entry: (Λ∘D)ᵢⱼ = (λᵢ + λⱼ)/2·Dᵢⱼ.
func (c *psdCone) target(e *dense.Engine, w *psdWork, call *psdCall) {
	if c.linearization != NesterovTodd {
		c.targetHKM(e, w, call)
		return
	}
	n, d, predictor := c.order, c.of(call.dst), c.isPredictor(w, call.p)
	dz, product := w.a.Mat(n, n), w.b.Mat(n, n)
	svec.UnpackShared(e, dz, c.of(call.p.DZ))
	if predictor {
		// −ds∘dz = dz² + Λ∘dz.
		e.Syrk(dense.Transposed, 2*call.weight, dz, nil, 0, product)
	} else {
		ds := w.values.Mat(n, n)
		svec.UnpackShared(e, ds, c.of(call.p.DS))
		e.Syr2k(dense.Transposed, -call.weight, ds, dz, 0, product)
	}
	for i, l := range c.lambda {
		row := product.Row(i)[i:]
		row[0] += 2 * (call.mu - l*l)
		for j, other := range c.lambda[i:][:len(row)] {
			row[j] /= l + other
		}
	}
	svec.PackShared(e, d, product)
	if predictor {
		kernel.Axpy(call.weight, c.of(call.p.DZ), d)
	}
}

func containsPSD(e *dense.Engine, m dense.Mat, v []float64, slack float64) bool {
	svec.UnpackUpper(m, v, 1)
	for i := range m.Rows {
		m.Set(i, i, m.At(i, i)+slack)
	}
	return e.Cholesky(m)
}
