package crammer

import (
	"github.com/nappe-solver/nappe/internal/dense"
	"github.com/nappe-solver/nappe/internal/kernel"
	"github.com/nappe-solver/nappe/internal/machine"
	"github.com/nappe-solver/nappe/structured/svm/internal/spd"
)

// factor is the Cholesky factorisation of H, on the part where H is not the identity.
//
// M is the sum over the pairs of classes of (eⱼ − eₖ)(eⱼ − eₖ)'·aⱼaₖ/σ, so H
// takes one symmetric product a pair and no cancellation. H is the identity on
// features that are zero throughout, and on weights that are the same for all
// classes. In the basis eₖ − 1/m, for k < m, of the other weights, it keeps its
// blocks but for the last class's, and its I becomes I − 11'/m.
type factor struct {
	*Problem
	// live lists the features that are not zero throughout.
	live []int
	u    dense.Mat

	// grams and weights have room for the pairs of one class.
	grams         []dense.Mat
	weights       [][]float64
	reduced, mean []float64
}

func newFactor(p *Problem) (*factor, error) {
	n := p.cols()
	f := &factor{Problem: p, live: liveFeatures(p), mean: make([]float64, n)}
	order := (p.Classes - 1) * len(f.live)
	numbers := float64(order)*float64(order) + float64(p.Classes-1)*float64(n)*float64(n)
	if err := machine.Fit("the multiclass SVM's Newton matrix", 8*numbers); err != nil {
		return nil, err
	}
	f.u, f.reduced = dense.NewMat(order, order), make([]float64, order)
	for range p.Classes - 1 {
		f.grams, f.weights = append(f.grams, dense.NewMat(n, n)), append(f.weights, make([]float64, len(p.Labels)))
	}
	return f, nil
}

func liveFeatures(p *Problem) (live []int) {
	sample, squares := dense.NewMat(1, p.cols()), make([]float64, p.cols())
	for i := range p.Labels {
		p.X.Gather(sample, []int{i})
		for j, x := range sample.Data {
			squares[j] += x * x
		}
	}
	p.X.Sum(squares)
	for j, square := range squares {
		if square > 0 {
			live = append(live, j)
		}
	}
	return live
}

func (f *factor) block(j, k int) dense.Mat {
	n := len(f.live)
	return f.u.View(j*n, k*n, n, n)
}

// update forms and factors H.
func (f *factor) update(c *curvature) error {
	last, a := f.Classes-1, f.byClass(c.a)
	for j := range last {
		f.block(j, j).Zero()
	}
	for j := range last {
		pairs := last - j
		for k, weights := range f.weights[:pairs] {
			kernel.Div(weights, a.Row(j), c.sigma)
			kernel.Mul(weights, weights, a.Row(j+1+k))
		}
		f.X.Gram(f.Engine, f.grams[:pairs], f.weights[:pairs])
		for k, gram := range f.grams[:pairs] {
			f.addPair(j, j+1+k, f.compact(gram))
		}
		for i := range f.live {
			f.block(j, j).Row(i)[i] += 1 - 1/float64(f.Classes)
		}
	}
	spd.Factor(f.Engine, f.u)
	return f.Engine.Err()
}

// compact moves the live part of gram to its corner, and returns that with both triangles.
func (f *factor) compact(gram dense.Mat) dense.Mat {
	for i, feature := range f.live {
		to, from := gram.Row(i), gram.Row(feature)
		for j := i; j < len(f.live); j++ {
			to[j] = from[f.live[j]]
		}
	}
	corner := gram.View(0, 0, len(f.live), len(f.live))
	corner.MirrorUpper()
	return corner
}

// addPair puts in the product of the classes j < k, and their block of I − 11'/m.
func (f *factor) addPair(j, k int, gram dense.Mat) {
	for i := range f.live {
		row := gram.Row(i)
		kernel.Axpy(1, row[i:], f.block(j, j).Row(i)[i:])
		if k < f.Classes-1 {
			kernel.Axpy(1, row[i:], f.block(k, k).Row(i)[i:])
			between := f.block(j, k).Row(i)
			kernel.Combine(between, -1, row, 0, row)
			between[i] -= 1 / float64(f.Classes)
		}
	}
}

// solve replaces r, which has the weights' layout, by H⁻¹r.
func (f *factor) solve(r []float64) {
	w, _ := f.splitVariables(r)
	reduced, share := dense.MatOf(f.Classes-1, len(f.live), f.reduced), 1/float64(f.Classes)
	clear(f.mean)
	for k := range w.Rows {
		kernel.Axpy(share, w.Row(k), f.mean)
	}
	for k := range reduced.Rows {
		for i, feature := range f.live {
			reduced.Set(k, i, w.At(k, feature)-f.mean[feature])
		}
	}
	f.Engine.CholeskySolve(f.u, f.reduced)
	for i, feature := range f.live {
		offset := f.mean[feature]
		for k := range reduced.Rows {
			offset -= share * reduced.At(k, i)
		}
		for k := range reduced.Rows {
			w.Set(k, feature, offset+reduced.At(k, i))
		}
		w.Set(reduced.Rows, feature, offset)
	}
}
