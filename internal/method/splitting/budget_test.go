package splitting

import (
	"math"
	"testing"
)

// spentOn runs a budget on a residual that is a function of the work, until it refuses or the residual meets the tolerance.
func spentOn(rival Rival, residual func(work float64) float64) (spent float64, converged bool) {
	b := budget{tolerance: 1e-8, share: linearStake, rival: rival}
	for b.spend(1); residual(b.spent) > b.tolerance; b.spend(1) {
		if !b.allowsMore(residual(b.spent)) {
			return b.spent, false
		}
	}
	return b.spent, true
}

func endingAt(end float64) func(float64) float64 {
	return func(work float64) float64 { return math.Pow(1e-8, work/end) }
}

func TestTheBudgetBoundsTheLoss(t *testing.T) {
	const rival = 10000
	for name, c := range map[string]struct {
		residual  func(float64) float64
		most      float64
		converges bool
	}{
		"fast":         {endingAt(1500), 0.16, true},
		"nearly there": {endingAt(2500), 0.26, true},
		"slow":         {endingAt(9000), 0.15, false},
		"flat":         {func(float64) float64 { return 1 }, 0.15, false},
		"sublinear":    {func(work float64) float64 { return 1 / work / work }, 0.21, false},
		"stuck midway": {func(work float64) float64 { return max(endingAt(3000)(work), 1e-4) }, 0.21, false},
		"stuck late":   {func(work float64) float64 { return max(endingAt(2300)(work), 2e-8) }, 0.5, false},
	} {
		if spent, converged := spentOn(Rival{Cost: rival}, c.residual); converged != c.converges || spent > c.most*rival {
			t.Errorf("%s: converged %v, with %g of the rival's time", name, converged, spent/rival)
		}
	}
}

func TestTheRivalIsRefinedOnlyBeforeGivingUp(t *testing.T) {
	for end, want := range map[float64]int{50: 0, 5000: 1} {
		calls := 0
		rival := Rival{Cost: 1000, Refine: func() float64 { calls++; return math.Inf(1) }}
		if _, converged := spentOn(rival, endingAt(end)); !converged || calls != want {
			t.Errorf("a run of %g: converged %v after %d calls", end, converged, calls)
		}
	}
}
