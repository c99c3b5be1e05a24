// Package input checks a user's problem and brings it to the solver's forms.
package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/factormodel"
	"github.com/nappe-solver/nappe/linalg"
)

// Problem is a problem as the user gave it.
type Problem struct {
	P, G, A linalg.Matrix
	problem.Terms
}

// Input is a checked problem, less the rows where h is +Inf.
type Input struct {
	Form *problem.Form
	// Data is nil unless the matrices were asked for.
	Data *problem.Data
	// Factor is that of P, or nil if P is sparse or has none of low rank.
	Factor *factormodel.Factor
	// Root is the Cholesky factor of P, if that is small and its check made one. Otherwise it is empty.
	Root dense.Mat
	// Finite tells which rows were kept.
	Finite *FiniteRows
	// Embedding comes before that, and is nil unless the user gave Hermitian cones.
	Embedding *Embedding
	// RoundingRows counts the equalities that were emptied as rounding error.
	RoundingRows int
	// Geometry, Rotation and its Rotations are set by RotateCones.
	Geometry  *problem.Geometry
	Rotation  problem.Rotation
	Rotations problem.Mixes
}

// keptRootEntries bounds Input.Root, as only a method for small problems uses it.
const keptRootEntries = 1 << 17

// Explicit checks p and finds the entries of its matrices.
func Explicit(e *dense.Engine, p Problem) (*Input, error) { return p.read(e, false) }

// Compact does the same, but may hold the matrices of low rank in a PSD cone by their vectors.
func Compact(e *dense.Engine, p Problem) (*Input, error) { return p.read(e, true) }

func (p *Problem) read(e *dense.Engine, compact bool) (*Input, error) {
	finite, err := p.checkTerms()
	if err != nil {
		return nil, err
	}
	curved, err := p.quadratic(e)
	if err != nil {
		return nil, err
	}
	d := &problem.Data{P: curved.Sparse, Terms: finite.terms(p.Terms)}
	if compact {
		d.G, d.Factored, err = p.compactG(e, finite)
	} else {
		d.G, err = p.shapeOfG().explicit(p.G)
	}
	if err != nil {
		return nil, err
	}
	if d.A, err = p.shapeOfA().explicit(p.A); err != nil {
		return nil, err
	}
	if err := e.Err(); err != nil {
		return nil, err
	}
	if finite.Dropped() {
		d.G = selectRows(d.G, finite.placeOfEntries(), len(d.H))
	}
	in := &Input{Form: d.Form(), Data: d, Factor: curved.factor, Finite: finite}
	if len(curved.root.Data) <= keptRootEntries {
		in.Root = curved.root
	}
	if d.Factored != nil {
		// Answers are checked on G as it was given.
		g, err := p.shapeOfG().operator(e, p.G)
		if err != nil {
			return nil, err
		}
		in.Form.G = finite.operator(g)
	}
	return in, nil
}

// Operators checks p as far as that can be done without probing its operators.
func Operators(e *dense.Engine, p Problem) (*Input, error) {
	finite, err := p.checkTerms()
	if err != nil {
		return nil, err
	}
	f := &problem.Form{Terms: finite.terms(p.Terms), Reducer: problem.Local{}}
	if sharded, ok := p.G.(problem.Reducer); ok {
		f.Reducer = sharded
	}
	if f.P, err = p.quadraticOperator(e); err != nil {
		return nil, err
	}
	if f.G, err = p.shapeOfG().operator(e, p.G); err != nil {
		return nil, err
	}
	if f.A, err = p.shapeOfA().operator(e, p.A); err != nil {
		return nil, err
	}
	f.G = finite.operator(f.G)
	return &Input{Form: f, Finite: finite}, nil
}

func (p *Problem) shapeOfP() shape { return shape{"P", "c", len(p.C), len(p.C), p.Memory} }
func (p *Problem) shapeOfG() shape { return shape{"G", "h", len(p.H), len(p.C), p.Memory} }
func (p *Problem) shapeOfA() shape { return shape{"A", "b", len(p.B), len(p.C), p.Memory} }

// checkTerms checks the vectors and the cones, and fills in the default cone.
func (p *Problem) checkTerms() (*FiniteRows, error) {
	if err := Finite("c", p.C); err != nil {
		return nil, err
	}
	if err := Finite("b", p.B); err != nil {
		return nil, err
	}
	if notFinite(p.Constant) {
		return nil, fmt.Errorf("the objective's constant is %v", p.Constant)
	}
	if len(p.Cones) == 0 {
		p.Cones = []cone.Cone{cone.Nonnegative(len(p.H))}
	}
	if err := p.checkCones(); err != nil {
		return nil, err
	}
	return findFiniteRows(p.H, p.Cones)
}

func (p *Problem) checkCones() error {
	rows := 0.0
	for k, c := range p.Cones {
		if err := c.Validate(); err != nil {
			return fmt.Errorf("cone %d, %v: %w", k, c, err)
		}
		rows += float64(c.Dim())
	}
	if len(p.Cones) > 0 && rows != float64(len(p.H)) {
		return fmt.Errorf("the cones take %.0f rows, but h has %d entries", rows, len(p.H))
	}
	if size := len(p.C) + len(p.B) + len(p.H); size > math.MaxInt32/2 {
		return fmt.Errorf("the problem has %d variables and rows, and the limit is %d", size, math.MaxInt32/2)
	}
	return nil
}

// CheckSizes checks the cones, and that the matrices fit the vectors. It reads no entry.
func CheckSizes(p Problem) error {
	_, errP := p.shapeOfP().check(p.P)
	_, errG := p.shapeOfG().check(p.G)
	_, errA := p.shapeOfA().check(p.A)
	return cmp.Or(p.checkCones(), errP, errG, errA)
}

// Finite returns an error that names the first entry of v that is NaN or infinite.
func Finite(name string, v []float64) error {
	if i := slices.IndexFunc(v, notFinite); i >= 0 {
		return fmt.Errorf("%s[%d] is %v", name, i, v[i])
	}
	return nil
}

// Detach replaces the matrices of p by copies that share no memory with the user's.
func Detach(p *Problem) (err error) {
	if p.P, err = p.shapeOfP().detached(p.P); err != nil {
		return err
	}
	if p.G, err = p.shapeOfG().detached(p.G); err != nil {
		return err
	}
	p.A, err = p.shapeOfA().detached(p.A)
	return err
}

func (s shape) detached(m linalg.Matrix) (linalg.Matrix, error) {
	if r, ok := m.(Rounded); ok {
		copied, err := s.detached(r.Matrix)
		return Rounded{copied}, err
	}
	sparse, err := s.explicit(m)
	if given, ok := m.(*linalg.Sparse); err == nil && ok && given == sparse {
		sparse = selectRows(sparse, nil, sparse.Rows)
	}
	return sparse, err
}

// Revalue copies new vectors of the old lengths into the problem, which must
// own its memory. It does nothing, and returns false, if they are not finite
// exactly where the old ones were, if either has −Inf, or if they could give a row
// of rounding error a meaning.
func (in *Input) Revalue(t problem.Terms) bool {
	if in.RoundingRows > 0 || len(in.Finite.impossible) > 0 || notFinite(t.Constant) || slices.ContainsFunc(t.C, notFinite) || slices.ContainsFunc(t.B, notFinite) {
		return false
	}
	for i, h := range t.H {
		if keeps := in.Finite.Keeps(i); keeps && notFinite(h) || !keeps && !math.IsInf(h, 1) {
			return false
		}
	}
	copy(in.Form.C, t.C)
	copy(in.Form.B, t.B)
	in.Finite.Shrink(in.Form.H, t.H)
	in.Rotations.Apply(in.Form.H)
	if in.Form.Constant = t.Constant; in.Data != nil {
		in.Data.Constant = t.Constant
	}
	return true
}
