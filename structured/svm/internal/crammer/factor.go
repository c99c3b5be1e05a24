package crammer

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/system/machine"
	"github.com/nappe-solver/nappe/structured/internal/spd"
)

// factor is the Cholesky factorisation of H, on the part that the samples have a share in.
//
// M is the sum over the pairs of classes of (eⱼ − eₖ)(eⱼ − eₖ)'·aⱼaₖ/σ, so H takes one symmetric
// product a pair and no cancellation. H is just R on features that are zero throughout, and on
// weights that are the same for all classes. In the basis eₖ − 1/m, for k < m, of the other
// weights, it keeps its blocks but for the last class's, and its I ⊗ R becomes (I − 11'/m) ⊗ R.
type factor struct {
	*Problem
	// nonzero lists the features that are not zero throughout.
	nonzero []int
	u       dense.Mat
	sampler sampler
	// rough says that u has the errors of single precision, and mayBeRough that the next one may.
	rough, mayBeRough bool

	// grams and weights have room for the pairs of one class.
	grams   []dense.Mat
	weights [][]float64
	reduced []float64
}

func newFactor(p *Problem) (*factor, error) {
	n := p.cols()
	f, squares := &factor{Problem: p, mayBeRough: true}, make([]float64, n)
	eachSample(p.X, func(_ int, x []float64) {
		for j, v := range x {
			squares[j] += v * v
		}
	})
	p.X.Sum(squares)
	for j, square := range squares {
		if square > 0 || p.Ridge.Vector[j] != 0 {
			f.nonzero = append(f.nonzero, j)
		}
	}
	order := (p.Classes - 1) * len(f.nonzero)
	numbers := float64(order)*float64(order) + float64(p.Classes-1)*float64(n)*float64(n)
	if err := machine.Fit("the multiclass SVM's Newton matrix", 8*numbers); err != nil {
		return nil, err
	}
	f.u, f.reduced, f.sampler = dense.NewMat(order, order), make([]float64, order), newSampler(p, squares, order)
	for range p.Classes - 1 {
		f.grams, f.weights = append(f.grams, dense.NewMat(n, n)), append(f.weights, make([]float64, len(p.Labels)))
	}
	return f, nil
}

// exact reports whether the factor is that of H itself, with no term left out and no digit.
func (f *factor) exact() bool { return f.sampler.threshold == 0 && !f.rough }

func (f *factor) block(j, k int) dense.Mat {
	n := len(f.nonzero)
	return f.u.View(j*n, k*n, n, n)
}

// update forms and factors H, sampled if that pays.
func (f *factor) update(c *curvature) error {
	last := f.Classes - 1
	f.sampler.choose(f.X, func(yield func([]float64) bool) {
		for j := range last {
			for _, weights := range f.pairWeights(c, j) {
				if !yield(weights) {
					return
				}
			}
		}
	})
	f.assemble(c)
	if f.rough = f.mayBeRough && f.Engine.RoughPays(f.u); f.rough {
		if f.rough, f.mayBeRough = spd.FactorRoughly(f.Engine, f.u); f.rough {
			return f.Engine.Err()
		}
		f.assemble(c)
	}
	spd.Factor(f.Engine, f.u)
	return f.Engine.Err()
}

// assemble sets u to the sampled H.
func (f *factor) assemble(c *curvature) {
	last := f.Classes - 1
	for j := range last {
		f.block(j, j).Zero()
	}
	for j := range last {
		pairs := last - j
		for _, weights := range f.pairWeights(c, j) {
			f.sampler.sample(weights)
		}
		f.X.Gram(f.Engine, f.grams[:pairs], f.weights[:pairs])
		for k, gram := range f.grams[:pairs] {
			f.addPair(j, j+1+k, f.compact(gram))
		}
		f.addRidgeBlock(f.block(j, j), 1-1/float64(f.Classes))
		for k := j + 1; k < last; k++ {
			f.addRidgeBlock(f.block(j, k), -1/float64(f.Classes))
		}
	}
}

// addRidgeBlock adds a multiple of R, on the nonzero features, to a block.
func (f *factor) addRidgeBlock(block dense.Mat, multiple float64) {
	for i, feature := range f.nonzero {
		row := block.Row(i)
		row[i] += multiple * f.Ridge.Diagonal[feature]
		if v := multiple * f.Ridge.Vector[feature]; v != 0 {
			for j, other := range f.nonzero {
				row[j] += v * f.Ridge.Vector[other]
			}
		}
	}
}

// pairWeights returns the samples' aⱼaₖ/σ for each k > j.
func (f *factor) pairWeights(c *curvature, j int) [][]float64 {
	a, pairs := f.byClass(c.a), f.weights[:f.Classes-1-j]
	for k, weights := range pairs {
		kernel.Div(weights, a.Row(j), c.sigma)
		kernel.Mul(weights, weights, a.Row(j+1+k))
	}
	return pairs
}

// compact moves the nonzero features' part of gram to its corner, and returns that with both triangles.
func (f *factor) compact(gram dense.Mat) dense.Mat {
	for i, feature := range f.nonzero {
		to, from := gram.Row(i), gram.Row(feature)
		for j := i; j < len(f.nonzero); j++ {
			to[j] = from[f.nonzero[j]]
		}
	}
	corner := gram.View(0, 0, len(f.nonzero), len(f.nonzero))
	corner.MirrorUpper()
	return corner
}

// addPair puts in the product of the classes j < k.
func (f *factor) addPair(j, k int, gram dense.Mat) {
	for i := range f.nonzero {
		row := gram.Row(i)
		kernel.Axpy(1, row[i:], f.block(j, j).Row(i)[i:])
		if k < f.Classes-1 {
			kernel.Axpy(1, row[i:], f.block(k, k).Row(i)[i:])
			between := f.block(j, k).Row(i)
			kernel.Combine(between, -1, row, 0, row)
		}
	}
}

// solve replaces r, which has the weights' layout, by H⁻¹r, for H as it was factored.
func (f *factor) solve(r []float64) {
	w, _ := f.splitVariables(r)
	reduced, share := dense.MatOf(f.Classes-1, len(f.nonzero), f.reduced), 1/float64(f.Classes)
	mean := classMean(w)
	for k := range reduced.Rows {
		for i, feature := range f.nonzero {
			reduced.Set(k, i, w.At(k, feature)-mean[feature])
		}
	}
	f.Engine.CholeskySolve(f.u, f.reduced)
	f.Ridge.Solve(mean)
	// This is the solution on the features that are zero, and the others are overwritten.
	for k := range w.Rows {
		f.Ridge.Solve(w.Row(k))
	}
	for i, feature := range f.nonzero {
		offset := mean[feature]
		for k := range reduced.Rows {
			offset -= share * reduced.At(k, i)
		}
		for k := range reduced.Rows {
			w.Set(k, feature, offset+reduced.At(k, i))
		}
		w.Set(reduced.Rows, feature, offset)
	}
}
