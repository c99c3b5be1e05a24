package capi

import (
	"context"
	"math"
	"time"

	"github.com/nappe-solver/nappe"
	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/problem/input"
	"github.com/nappe-solver/nappe/kkt"
	"github.com/nappe-solver/nappe/linalg"
)

// channel reaches the call in progress. A reusable solver's operators and options outlive a call, so they hold this instead.
type channel struct{ *call }

func (c *channel) problem() *nappe.Problem {
	return &nappe.Problem{
		P: c.quadratic(), G: c.operand("G"), A: c.operand("A"),
		C: c.floats("c"), H: c.floats("h"), B: c.floats("b"),
		Constant: c.float("constant"), Cones: c.cones(),
	}
}

// quadratic returns P. With P.rounded it is taken for semidefinite if it is so up to its printed digits.
func (c *channel) quadratic() linalg.Matrix {
	p := c.operand("P")
	if c.flag("P.rounded") && p != nil {
		return input.Rounded{Matrix: p}
	}
	return p
}

// operand returns a matrix, or with NAME.operator one that the listener applies.
func (c *channel) operand(name string) linalg.Matrix {
	if !c.flag(name + ".operator") {
		return c.matrix(name)
	}
	if c.listener == nil {
		c.fail("%s is an operator, but there is no callback", name)
	}
	rows, cols := c.shape(name)
	return c.operator(name, rows, cols)
}

func (c *channel) operator(name string, rows, cols int) linalg.Operator {
	product := func(event string) func(dst, src []float64) {
		return func(dst, src []float64) {
			clear(dst)
			c.notify(event, Values{"matrix": name, "dst": dst, "src": src})
		}
	}
	return linalg.NewOperator(rows, cols, product("apply"), product("adjoint"))
}

// cones reads triples of a kind, a size, and a count of weights or of pattern entries.
func (a *arguments) cones() []cone.Cone {
	triples, weights, pattern := a.integers("cones"), a.floats("cones.weights"), a.integers("cones.pattern")
	if len(triples)%3 != 0 {
		a.fail("the cones are %d integers, but must be triples", len(triples))
	}
	cones := make([]cone.Cone, len(triples)/3)
	for k := range cones {
		kind, size, count := cone.Kind(triples[3*k]), triples[3*k+1], triples[3*k+2]
		switch power := kind == cone.KindPower || kind == cone.KindDualPower; {
		case kind == cone.KindPSD && count > 0 && count <= len(pattern)/2:
			cones[k], pattern = cone.PSDOnPattern(size, patternOf(pattern[:2*count])), pattern[2*count:]
		case power && count >= 0 && count <= len(weights):
			cones[k], weights = newCone(kind, size, weights[:count]), weights[count:]
		case (kind >= 0 && kind < cone.KindPower || kind == cone.KindHermitian) && count == 0:
			cones[k] = newCone(kind, size, nil)
		default:
			a.fail("cone %d has the kind %d and the count %d, which do not fit the weights and patterns given", k, kind, count)
		}
	}
	return cones
}

func patternOf(pairs []int) []cone.Entry {
	pattern := make([]cone.Entry, len(pairs)/2)
	for k := range pattern {
		pattern[k] = cone.Entry{Row: pairs[2*k], Col: pairs[2*k+1]}
	}
	return pattern
}

func newCone(kind cone.Kind, size int, weights []float64) cone.Cone {
	switch kind {
	case cone.KindNonnegative:
		return cone.Nonnegative(size)
	case cone.KindSecondOrder:
		return cone.SecondOrder(size)
	case cone.KindPSD:
		return cone.PSD(size)
	case cone.KindHermitian:
		return cone.Hermitian(size)
	case cone.KindExponential:
		return cone.Exponential()
	case cone.KindDualExponential:
		return cone.DualExponential()
	case cone.KindPower:
		return cone.Power(weights, size)
	}
	return cone.DualPower(weights, size)
}

func (c *channel) options() *nappe.Options {
	o := &nappe.Options{
		Tolerance: c.float("tolerance"), MaxIterations: c.integer("max_iterations"), Threads: c.integer("threads"),
		Method: nappe.Method(c.text("method")), NoPresolve: c.flag("no_presolve"), NoStructure: c.flag("no_structure"),
		Vertex: c.flag("vertex"),
	}
	// A limit that overflows a Duration is no limit.
	if nanoseconds := c.float("time_limit") * float64(time.Second); math.IsNaN(nanoseconds) {
		c.fail("the time limit is NaN")
	} else if nanoseconds < math.MaxInt64 {
		o.TimeLimit = time.Duration(math.Ceil(max(nanoseconds, math.MinInt64)))
	}
	if c.flag("log") {
		o.Log = c
	}
	if reports := c.flag("progress"); reports || c.pollsItself {
		o.Callback = func(p nappe.Progress) bool {
			c.pollIfDue(p.Elapsed)
			return !reports || c.notify("progress", progressValues(p)) != Stop
		}
	}
	return o
}

// ownOptions returns options that last only as long as the call.
func (c *call) ownOptions() *nappe.Options { return (&channel{c}).options() }

// Write sends the log to the listener.
func (c *channel) Write(text []byte) (int, error) {
	c.notify("log", Values{"text": string(text)})
	return len(text), nil
}

func (a *arguments) start() *nappe.Point {
	if !a.has("start.x") && !a.has("start.y") && !a.has("start.z") && !a.has("start.s") {
		return nil
	}
	return &nappe.Point{X: a.floats("start.x"), Y: a.floats("start.y"), Z: a.floats("start.z"), S: a.floats("start.s")}
}

// newton is a Newton solver that the listener implements.
type newton struct {
	*channel
	cones []cone.Cone
	// unscaled gives the listener rz rather than W⁻ᵀ·rz, as CVXOPT does.
	unscaled bool
	scaling  cone.Scaling
}

// Factor sends the parameters of the scaling, each kind's cones one after another.
func (n *newton) Factor(_ context.Context, w cone.Scaling) error {
	var d, betas, v, r, rInverse, blocks, inverses []float64
	for k, c := range n.cones {
		d = append(d, w.Diagonal(k)...)
		if beta, vector := w.Householder(k); c.Kind() == cone.KindSecondOrder {
			betas, v = append(betas, beta), append(v, vector...)
		}
		congruence, inverse := w.Congruence(k)
		for i := range c.Order() {
			r, rInverse = append(r, congruence.RawRowView(i)...), append(rInverse, inverse.RawRowView(i)...)
		}
		block, blockInverse := w.Block(k)
		blocks, inverses = append(blocks, block...), append(inverses, blockInverse...)
	}
	n.scaling = w
	return n.ask("factor", Values{"d": d, "beta": betas, "v": v, "r": r, "r.inverse": rInverse, "w": blocks, "w.inverse": inverses})
}

func (n *newton) Solve(v kkt.Vector) error {
	if n.unscaled {
		n.scaling.Apply(cone.Transpose, v.Z, v.Z)
	}
	return n.ask("solve", Values{"x": v.X, "y": v.Y, "z": v.Z})
}

func (n *newton) ask(event string, values Values) error {
	if n.notify(event, values) == Singular {
		return kkt.ErrSingular
	}
	return n.ctx.Err()
}

func progressValues(p nappe.Progress) Values {
	v, measures := make(Values), measuresOf(p)
	v.setInteger("iterations", p.Iterations)
	for k, name := range measureNames {
		v[name] = measures[k : k+1]
	}
	return v
}

// measureNames are those of the entries of measuresOf.
var measureNames = [...]string{"objective", "dual_objective", "primal_residual", "dual_residual", "gap", "seconds"}

func measuresOf(p nappe.Progress) [len(measureNames)]float64 {
	return [...]float64{p.Objective, p.DualObjective, p.PrimalResidual, p.DualResidual, p.Gap, p.Elapsed.Seconds()}
}

func outcomeValues(status nappe.Status, p nappe.Progress) Values {
	v := progressValues(p)
	v["status"] = string(status)
	return v
}

// resultValues leaves out the half of a certificate that has no meaning.
func resultValues(r *nappe.Result) Values {
	v := outcomeValues(r.Status, r.Progress)
	v["newton_solver"], v["reason"] = r.NewtonSolver, r.Reason
	if r.Status != nappe.PrimalInfeasible && r.Status != nappe.AlmostPrimalInfeasible {
		v["x"], v["s"] = r.X, r.S
	}
	if r.Status != nappe.DualInfeasible && r.Status != nappe.AlmostDualInfeasible {
		v["y"], v["z"] = r.Y, r.Z
	}
	return withBasis(v, r.Basis)
}

// withBasis adds a basis, which may be nil, to v.
func withBasis(v Values, b *nappe.Basis) Values {
	if b != nil {
		for name, list := range map[string][]int{"basis.rows": b.Rows, "basis.equalities": b.Equalities, "basis.free": b.Free} {
			wide := make([]int64, len(list))
			for k, i := range list {
				wide[k] = int64(i)
			}
			v[name] = wide
		}
	}
	return v
}
