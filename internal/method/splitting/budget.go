package splitting

import (
	"math"
	"sort"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/problem"
)

// The method is a gamble against the interior-point loop, its rival, whose time is
// predictable. All work is counted in estimated nanoseconds, so that a solve does not
// depend on the clock.
const (
	// The stake is the share of the rival's time that may be lost. It is larger under
	// least squares, whose curvature makes fast convergence the rule.
	linearStake, quadraticStake = 0.2, 0.6
	// The method is tried if the stake pays for as many steps as an easy problem takes.
	linearSteps, quadraticSteps = 60, 30
	// It goes on unquestioned for probation times the stake, and then while its rate
	// promises an end within overdraft times the stake.
	probation, overdraft = 0.7, 2.5
	// It passes the stake itself only with a residual within lastStretch of its target.
	lastStretch = 1e3
	// targetShare of the tolerance is the relative residual at which a solve mostly ends.
	targetShare = 0.3
)

// Rival estimates the nanoseconds of the interior-point solve.
type Rival struct {
	// Cost may be a mere lower bound, and is +Inf if there is no such solve.
	Cost float64
	// Refine, if not nil, returns a better estimate. It is called at most once, before the method would give up.
	Refine func() float64
}

// stake returns the share and the steps that apply to a problem.
func stake(d *problem.Data) (share, steps float64) {
	if isLeastSquares(d) {
		return quadraticStake, quadraticSteps
	}
	return linearStake, linearSteps
}

// isLeastSquares reports whether most of the free variables are under squares: in P, or in
// a second-order cone that is about as long as the PSD cones.
func isLeastSquares(d *problem.Data) bool {
	squares, longestNorm, matrixRows := 0, 0, 0
	for j := range d.P.Cols {
		squares += min(1, d.P.Start[j+1]-d.P.Start[j])
	}
	for _, c := range d.Cones {
		if c.Kind() == cone.KindSecondOrder {
			longestNorm = max(longestNorm, c.Dim())
		} else if c.Order() > 0 {
			matrixRows += c.Dim()
		}
	}
	if 2*longestNorm > matrixRows {
		squares += longestNorm
	}
	return squares > 0 && 2*squares > len(d.C)-len(d.B)
}

// IsFarCheaper reports whether the method is worth a try before a rival of the given cost.
func (p *Plan) IsFarCheaper(rival float64) bool {
	const factorisations = 6
	share, steps := stake(p.data)
	return p.analysisCost+factorisations*p.factorCost+steps*p.stepCost() <= share*rival
}

// Limit sets the tolerance that the next runs aim at, and the rival that they yield to.
func (m *Method) Limit(tolerance float64, rival Rival) {
	share, _ := stake(m.plan.data)
	m.budget = budget{tolerance: tolerance, rival: rival, share: share, setUp: m.plan.analysisCost, records: m.budget.records}
}

// budget counts the work of a run, and says when to hand over.
type budget struct {
	tolerance, share, setUp float64
	rival                   Rival
	spent                   float64
	// records are the least relative residuals so far, each with the work up to it.
	records []record
}

type record struct{ spent, residual float64 }

func (b *budget) reset() { b.spent, b.records = b.setUp, b.records[:0] }

func (b *budget) spend(cost float64) { b.spent += cost }

// remainder returns the budget of a run that goes on from this one, after the given set-up.
func (b *budget) remainder(setUp float64) budget {
	rest := *b
	rest.setUp, rest.records = b.spent+setUp, nil
	return rest
}

// allowsMore notes the latest relative residual, and reports whether the run may go on.
func (b *budget) allowsMore(residual float64) bool {
	if math.IsInf(b.rival.Cost, 1) {
		return true
	}
	if len(b.records) == 0 || residual < b.records[len(b.records)-1].residual {
		b.records = append(b.records, record{b.spent, residual})
	}
	if refine := b.rival.Refine; refine != nil && !b.isPromising() {
		b.rival = Rival{Cost: refine()}
	}
	return b.isPromising()
}

func (b *budget) isPromising() bool {
	stake, best := b.share*b.rival.Cost, b.records[len(b.records)-1].residual
	if b.spent <= min(b.setUp+probation*stake, stake) {
		return true
	}
	// The judge may want more than the target, so some of the way is always left.
	left := max(best/(targetShare*b.tolerance), 1/lateFall)
	if b.spent > stake && left > lastStretch {
		return false
	}
	// The rate is that of the second half of the work.
	half := sort.Search(len(b.records), func(i int) bool { return b.records[i].spent > (b.setUp+b.spent)/2 })
	rate := math.Log(b.records[max(half-1, 0)].residual/best) / ((b.spent - b.setUp) / 2)
	return b.spent+math.Log(left)/rate <= overdraft*stake
}
