package driver

import (
	"slices"

	"github.com/nappe-solver/nappe/cone"
	"github.com/nappe-solver/nappe/internal/problem"
	"github.com/nappe-solver/nappe/internal/problem/units"
)

// strategy is all that sets one attempt apart from another.
type strategy struct {
	// purpose tells the log why an attempt follows the first.
	purpose string
	// afterStall has the attempt look for no special structure, in case that misled the first.
	afterStall bool
	// optionalRewrites turns on presolve, decoupling, the dual, facial reduction and chordal decomposition.
	optionalRewrites bool
	// keepsColumns leaves nearly parallel columns as they are, in case they differ only by rounding.
	keepsColumns bool
	// keepsCones goes without facial reduction, and allFaces takes it as far as it goes.
	keepsCones, allFaces bool
	// only, if it is a kind of certificate, strips the problem of all that this kind does not depend on.
	only problem.Meaning
	// rescales are the rewrites of an earlier attempt, which are kept, and units are those of the new scaling.
	rescales *rewrites
	units    *units.Units
	// givenUnits only equilibrates the user's units, in case the data suggest the wrong ones.
	givenUnits bool
	// noShortcuts has the loop use the embedding and Nesterov–Todd scaling from its start.
	noShortcuts bool
	// warm says that the attempt starts from the user's point.
	warm bool
	// reusable keeps the attempt for the next solve.
	reusable bool
}

// history holds the attempts so far: the first, and the latest that looked for each meaning.
type history struct {
	first  *attempt
	latest [problem.Meanings]*attempt
}

// proposal returns a strategy, and whether that has a chance which the attempts so far had not.
type proposal func(*Driver, *history) (strategy, bool)

// laterAttempts lists, in order, what may follow the first attempt.
var laterAttempts = [...]proposal{
	onAllFaces,
	onWholeCones,
	certificateAlone(problem.Infeasibility),
	certificateAlone(problem.Unboundedness),
	rescaled(problem.Infeasibility),
	rescaled(problem.Unboundedness),
	rescaled(problem.Solution),
	rescaledAgain,
	fromScratch,
	inGivenUnits,
	feasibility,
}

// isOpen reports whether a further attempt could still earn a status.
func (d *Driver) isOpen(h *history) bool {
	return d.status == "" && !h.latest[problem.Solution].monitor.hasNoRay()
}

// onAllFaces follows a stall on a problem that has faces which the first attempt passed over.
func onAllFaces(d *Driver, h *history) (strategy, bool) {
	return strategy{purpose: "Stalled; starting again on smaller faces", optionalRewrites: true, allFaces: true},
		d.isOpen(h) && h.first.rewrites.hasMoreFaces != nil && h.first.rewrites.hasMoreFaces()
}

// onWholeCones follows a solution or a ray on the faces that did not pass once it was restored.
func onWholeCones(d *Driver, h *history) (strategy, bool) {
	least := min(h.first.monitor.candidateError, d.claims.rayNearness[problem.Infeasibility], d.claims.rayNearness[problem.Unboundedness])
	return strategy{purpose: "Stalled; starting again on the whole cones", optionalRewrites: true, keepsCones: true},
		d.isOpen(h) && h.first.rewrites.onFaces && least <= d.settings.Tolerance
}

// lopsidedIterate is the factor by which an iterate must be off its units for a rescaling to be worth a try.
const lopsidedIterate = 1e4

// rescaled takes the units from the iterate at which an attempt stalled.
func rescaled(as problem.Meaning) proposal {
	return func(d *Driver, h *history) (strategy, bool) {
		a := h.latest[as]
		if !d.isOpen(h) || a == nil || d.claims.refuted[as] || a.rewrites.scaling == nil || a.monitor.last == nil {
			return strategy{}, false
		}
		r := a.rewrites.withoutScaling()
		point := a.rewrites.scaling.Restore(a.monitor.telling(), problem.Solution)
		if r.presolved && len(r.steps) == 1 {
			// Presolve chose its pivots by the old units.
			point, _ = r.restore(point, problem.Solution)
			r = rewrites{unscaled: d.input.Data, geometry: d.input.Geometry, units: d.claims.units}
		}
		u, change := r.units.At(r.unscaled, r.geometry, point)
		return strategy{
			purpose: "Stalled; starting again in the units of the iterate", afterStall: a.afterStall, only: as,
			rescales: &r, units: u, noShortcuts: true,
		}, change >= lopsidedIterate
	}
}

// rescaledAgain goes on toward a solution that is too far away to reach in two attempts.
func rescaledAgain(d *Driver, h *history) (strategy, bool) {
	if h.latest[problem.Solution] == h.first || d.claims.almost(problem.Solution) {
		return strategy{}, false
	}
	return rescaled(problem.Solution)(d, h)
}

// rayHint is the residual of a ray, over its slope, that makes a search for it worth its time.
const rayHint = 1e-3

// certificateAlone solves for one kind of certificate, if the iterates have hinted at it.
func certificateAlone(as problem.Meaning) proposal {
	return func(d *Driver, h *history) (strategy, bool) {
		return strategy{purpose: "Stalled; looking for a certificate alone", afterStall: true, only: as},
			d.isOpen(h) && d.settings.Newton == nil && d.claims.rayNearness[as] <= rayHint
	}
}

// fromScratch goes without all that the first attempt took a chance on.
func fromScratch(d *Driver, h *history) (strategy, bool) {
	first := h.first
	s := strategy{purpose: "Stalled; starting again", afterStall: true, optionalRewrites: !first.optionalRewrites, keepsColumns: true, noShortcuts: true}
	// If there was nothing to go without, the same units would only repeat the first.
	s.givenUnits = first.optionalRewrites && !first.rewrites.presolved && !first.startsWithShortcuts
	// A user's Newton solver allows no rewrite, so only the start can differ.
	return s, d.isOpen(h) && !d.hasMetRounding(first) && (d.settings.Newton == nil || first.warm || first.startsWithShortcuts)
}

// hasMetRounding reports whether a semidefinite program ended near a solution, as it stands and with accurate
// steps. The rounding of its own entries then holds it back, whereas other cones may stall off the central path.
func (d *Driver) hasMetRounding(a *attempt) bool {
	isOther := func(c cone.Cone) bool { return c.Kind() != cone.KindPSD && c.Kind() != cone.KindNonnegative }
	return a.wasAccurate && a.startsWithShortcuts && !a.warm && a.rewrites.onlyScale() &&
		d.claims.almost(problem.Solution) && !slices.ContainsFunc(a.form.Cones, isOther)
}

// inGivenUnits is the last resort when nothing has come near an answer.
func inGivenUnits(d *Driver, h *history) (strategy, bool) {
	return strategy{purpose: "Stalled; starting again in the given units", afterStall: true, optionalRewrites: true, givenUnits: true, noShortcuts: true},
		d.isOpen(h) && d.settings.Newton == nil && !d.claims.almost(problem.Solution) && !h.latest[problem.Solution].givenUnits
}

// feasibility follows a ray of the primal problem, which is unbounded only if it has a feasible point.
func feasibility(d *Driver, _ *history) (strategy, bool) {
	unbounded := d.status == problem.DualInfeasible || d.status == "" && d.claims.almost(problem.Unboundedness)
	return strategy{purpose: "Found a ray; looking for a feasible point", optionalRewrites: true, only: problem.Infeasibility},
		unbounded && d.settings.Newton == nil && !d.claims.refuted[problem.Infeasibility] && d.iterations < d.settings.MaxIterations
}
