package cone

import "gonum.org/v1/gonum/mat"

// Op selects a matrix derived from a scaling W.
type Op int

// The four forms of a scaling.
const (
	Forward          Op = iota // W
	Transpose                  // W'
	Inverse                    // W⁻¹
	InverseTranspose           // W⁻ᵀ
)

// Scaling is the block-diagonal matrix W of an iteration, for which
// W·z = W⁻ᵀ·s. Block k belongs to the problem's k-th cone, and is described by
// the method for that cone's kind; the other methods return nil for it.
//
// What the methods return is the solver's own memory: it must not be changed,
// and holds until the next factorisation. Only Nappe implements Scaling.
type Scaling interface {
	// Apply sets dst = op(W)·src over all the cones. The two may be the same slice.
	Apply(op Op, dst, src []float64)

	// Diagonal returns d of an orthant's block, Diag(d).
	Diagonal(k int) (d []float64)

	// Householder returns β and v of a second-order cone's block, β(2vv' − J),
	// where J = Diag(1, −1, …, −1) and v'Jv = 1.
	Householder(k int) (beta float64, v []float64)

	// Congruence returns R and R⁻¹ of a PSD cone's block, which takes vec(U)
	// to vec(R'UR).
	Congruence(k int) (r, inverse *mat.Dense)

	// Block returns the block of an exponential or power cone and its inverse,
	// each square and by rows. W'W is the cone's positive definite block.
	Block(k int) (w, inverse []float64)

	sealed()
}
