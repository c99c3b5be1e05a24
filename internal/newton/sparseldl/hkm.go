package sparseldl

import (
	"github.com/nappe-solver/nappe/internal/algebra/dense"
	"github.com/nappe-solver/nappe/internal/algebra/kernel"
	"github.com/nappe-solver/nappe/internal/cones"
)

const (
	// minHKMOrder is the order from which HKM can pay. Below it, a cone's time goes to
	// passes over vectors rather than to the flops that HKM saves.
	minHKMOrder = 20.0
	// The HKM direction saves hkmSaving nanoseconds times the cube of a cone's order,
	// and makes the assembly of its Schur complement slower by the share hkmAssembly.
	hkmSaving, hkmAssembly = 0.7, 0.3
)

// Linearizations returns the direction that is cheaper for each cone, or nil if that
// is the Nesterov–Todd direction for all.
func (s *solver) Linearizations() (linearizations []cones.Linearization) {
	for k := range s.blocks {
		b := &s.blocks[k]
		if p := float64(b.order); !s.exactOnPSD || !b.SupportsHKM() || p < minHKMOrder || hkmSaving*p*p*p < hkmAssembly*b.Cost() {
			continue
		}
		if linearizations == nil {
			linearizations = make([]cones.Linearization, len(s.data.Cones))
		}
		if linearizations[b.cone] = cones.HKMInvertingS; b.variable != nil {
			linearizations[b.cone] = cones.HKMInvertingZ
		}
	}
	return linearizations
}

func (b *psdBlock) defers() bool { return b.variable == nil && b.CanDefer() }

// DeferringCones lists the cones on which Defer takes the second-order term, while they use HKM.
func (s *solver) DeferringCones() (list []int) {
	for k := range s.blocks {
		if b := &s.blocks[k]; b.defers() {
			list = append(list, b.cone)
		}
	}
	return list
}

// Defer has the next solve add weight times the second-order term of a direction to its right side, on those
// cones. There Δs = rest − G·dx. It returns the inner product of the term with s.
func (s *solver) Defer(weight float64, dx, rest []float64, scaled cones.Direction) (product float64) {
	x := s.schurBlocks
	x.solving.Run(func(e *dense.Engine, slot, k int) {
		if b := &x.blocks[k]; b.usesHKM && b.defers() {
			for i, node := range b.nodes {
				b.values[i] = dx[node]
			}
			b.Defer(e, &x.work[slot].Work, weight, b.of(rest), b.values, b.of(scaled.DZ))
		}
	})
	for k := range x.blocks {
		if b := &x.blocks[k]; b.usesHKM && b.defers() {
			product += weight * kernel.Dot(b.of(scaled.DS), b.of(scaled.DZ))
		}
	}
	return product
}
