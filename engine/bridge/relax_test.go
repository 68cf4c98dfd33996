package bridge

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/profile"
	"lagcut/engine/posterior"
)

var plain, relaxed = Settings{Gamma: 0.5, Adaptive: true}, Settings{Gamma: 0.5, Adaptive: true, Relax: true}

// shapedProblem has a broken line on 50 intervals, under the prior with profiles.
func shapedProblem(t *testing.T, seed uint64) *posterior.Problem {
	p := problemOn(t, basis.Uniform(0, 1, 50, 1), int(seed%3)+1, []int{100, 500}[seed%2], seed)
	p.Prior = &profile.Prior{Step: 0.02}
	return p
}

// A line that falls to zero at the cutoff is rough only there: by its change of gradient,
// squared, over the length of lag around that knot.
func TestAnEndingKeepsItsShareOfTheKink(t *testing.T) {
	knots := []float64{0, 1, 2, 4, 5, 8, 13, 14, 20, 21}
	const onset, cutoff = 1, 5
	var rows profile.Rows
	profile.NewAxis(knots, 1, 1).Fill(&rows, profile.Shape{Profile: profile.Profile{Order: 2}, Onset: onset, Smoothing: 1}, 1, 1)
	whole := posterior.Kept{First: onset, Size: len(knots) - onset, Roughness: rows.Band(nil)}
	var line []float64
	for _, knot := range knots[onset:cutoff] {
		line = append(line, knots[cutoff]-knot)
	}
	for _, ending := range endings {
		got := Relaxation{whole, knots, ending}.upTo(len(line)).Roughness.Quadratic(line)
		if want := ending * 2 / (knots[cutoff+1] - knots[cutoff-1]); math.Abs(got-want) > 1e-12 {
			t.Errorf("ending %g: the roughness is %g, want %g", ending, got, want)
		}
	}
}

func TestARelaxedFitIsABridgeWithTheSameCutoff(t *testing.T) {
	const trials = 60
	var count, same int
	for seed := range uint64(trials) {
		post := must(posterior.Of(t.Context(), shapedProblem(t, seed), nil))
		whole, tuning := must(Tune(t.Context(), post, plain, false)), must(Tune(t.Context(), post, relaxed, false))
		winner, fit := tuning.Fits[tuning.Winner], tuning.Fits[tuning.Chosen]
		if support(fit.Coefficients) == support(whole.Fits[whole.Chosen].Coefficients) {
			same++
		}
		if tuning.Relaxation == nil {
			continue
		}
		count++
		if support(fit.Coefficients) != support(winner.Coefficients) || fit.Score >= winner.Score {
			t.Errorf("seed %d: relaxing took the score from %g to %g, or moved the cutoff", seed, winner.Score, fit.Score)
		}
		first := post.Whole(post.Smoothing).First
		kept, groups := tuning.Relaxation.Penalties(winner.Coefficients[first:], tuning.Groups)
		p := post.Problem()
		joint := posterior.Joint{Bases: []basis.Spline{p.Basis}, Gram: p.Gram, Cross: p.Cross}
		system, _, err := joint.System([]posterior.Kept{kept})
		if err != nil || kept.Smoothing != fit.Smoothing || groups.Shrinkage != fit.Shrinkage {
			t.Fatalf("seed %d: the penalties are not the fit's (%v)", seed, err)
		}
		b := fit.Coefficients[first:][:kept.Size]
		checkOptimal(t, system, p.Cross[first:][:kept.Size], b, tangent(b, groups), 1e-7)
	}
	if count < trials/4 || same < trials-1 {
		t.Errorf("of %d fits, %d were relaxed and %d have the cutoff of the whole search", trials, count, same)
	}
}

// Factors that are not powers of two change every rounding error.
func TestRelaxingIsFreeOfUnits(t *testing.T) {
	const x, y, lag = 37.0, 1e-3, 60.0
	for seed := range uint64(30) {
		p, other := shapedProblem(t, seed), shapedProblem(t, seed)
		floats.Scale(x*x, other.Gram)
		floats.Scale(x*y, other.Cross)
		other.Square, other.Basis, other.Prior.Step = y*y*p.Square, basis.Uniform(0, lag, 50, 1), lag*p.Prior.Step
		fit := func(p *posterior.Problem) []float64 {
			tuning := must(Tune(t.Context(), must(posterior.Of(t.Context(), p, nil)), relaxed, false))
			return slices.Clone(tuning.Fits[tuning.Chosen].Coefficients)
		}
		want, got := fit(p), fit(other)
		if floats.Scale(x/y, got); support(got) != support(want) || !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("seed %d: other units move the slope by %g", seed, floats.Distance(got, want, math.Inf(1)))
		}
	}
}

func TestAUsersValuesAreNotRelaxed(t *testing.T) {
	post := must(posterior.Of(t.Context(), shapedProblem(t, 1), nil))
	tuning := must(Tune(t.Context(), post, relaxed, false))
	if tuning.Relaxation == nil {
		t.Fatal("the default is not relaxed either")
	}
	given := relaxed
	given.Shrinkage = []float64{tuning.Groups.Shrinkage, 2 * tuning.Groups.Shrinkage}
	if tuning = must(Tune(t.Context(), post, given, false)); !slices.Contains(given.Shrinkage, tuning.Fits[tuning.Chosen].Shrinkage) {
		t.Errorf("λ = %g is not one of %v", tuning.Fits[tuning.Chosen].Shrinkage, given.Shrinkage)
	}
}
