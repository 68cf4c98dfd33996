package bridge

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/profile"
	"lagcut/engine/posterior"
)

// The λ that sheds a tail also shrinks what it keeps, and the roughness makes the slope level
// off before it ends, where many of the posterior's models end in a kink. So once a bridge has
// placed the cutoff, it is fitted again up to there with both eased, as in the relaxed lasso.

const (
	// relaxedShare is what a relaxed fit keeps of λ.
	relaxedShare = 0.01
	// leastGain is the fall in score that a change must bring. A smaller one is lost in the
	// noise, and would let rounding choose between fits that are alike.
	leastGain = 0.1
)

// endings are shares of the roughness to keep across the cutoff, from a kink to a smooth end.
var endings = [...]float64{1e-4, 0.01, 0.1, 1}

// Relaxation says how to fit a bridge again up to its cutoff.
type Relaxation struct {
	whole  posterior.Kept
	knots  []float64
	ending float64
}

// Penalties returns the roughness and the groups under which to fit b again, given the
// groups that led to it. Both start at the onset, as b does, and end at its cutoff.
func (r Relaxation) Penalties(b []float64, g Groups) (posterior.Kept, Groups) {
	g.Size = support(b)
	g.Weights, g.Shrinkage = g.Weights[:min(g.Size, len(g.Weights))], g.Shrinkage*relaxedShare
	return r.upTo(g.Size), g
}

// upTo returns the roughness of a slope that ends after some coefficients.
func (r Relaxation) upTo(size int) posterior.Kept {
	kept, v := r.whole, r.whole.Roughness
	kept.Size, kept.Roughness = size, basis.Band{Width: v.Width, Upper: slices.Clone(v.Upper[:size*v.Width])}
	if last := size - 1; last >= 0 && last+2 < r.whole.Size {
		// The second difference at the cutoff holds only the last coefficient, and it alone
		// links that to the one two knots on. So V gives its share of the diagonal.
		t := r.knots[kept.First+last:]
		kept.Roughness.Upper[last*v.Width] -= (1 - r.ending) * v.At(last, last+2) * (t[2] - t[1]) / (t[1] - t[0])
	}
	return kept
}

// relaxes reports whether the winner is to be fitted again. Where the data place the cutoff
// in one cell, the posterior has already released the roughness there if the end is abrupt.
func relaxes(post *posterior.Posterior, settings Settings) bool {
	cell := post.Cell(0.5)
	placed := cell < len(post.Knots) && post.Probability[cell] > 0.5
	return settings.Relax && post.Onsets != nil && !placed && !settings.ByBIC && len(settings.Smoothing)+len(settings.Shrinkage) == 0
}

// relax fits the winner again, and appends the result to the fits if it is clearly nearer to the
// posterior mean and has the same cutoff. Otherwise it returns nil.
func (s *search) relax(ctx context.Context, winner Fit) (*Relaxation, error) {
	size := support(winner.Coefficients)
	if size == 0 || winner.Score < leastGain {
		return nil, nil
	}
	r := &refits{search: s, size: size, gram: make([]float64, 0, size*size), score: math.Inf(1)}
	defer r.system.Release()
	for row := range size {
		r.gram = append(r.gram, s.problem.Gram[row*len(winner.Coefficients):][:size]...)
	}
	if r.descend(); r.score > winner.Score-leastGain {
		return nil, nil
	}
	groups := s.groups
	groups.Shrinkage = winner.Shrinkage
	kept, groups := r.best.Penalties(winner.Coefficients, groups)
	if err := r.reset(kept); err != nil {
		return nil, err
	}
	solver := NewSolver(size)
	defer solver.Release()
	solver.Reset(&r.system, s.problem.Cross[:size], r.spline)
	converged, err := solver.Settle(ctx, Exact, groups)
	if err != nil || support(solver.Coefficients()) < size {
		return nil, err
	}
	fit := s.measure(&r.system, solver.Coefficients())
	fit.Smoothing, fit.Shrinkage, fit.Converged = kept.Smoothing, groups.Shrinkage, converged
	s.fits = append(s.fits, fit)
	return &r.best, nil
}

// refits searches the relaxations of one cutoff. So little λ is left that their splines stand for them.
type refits struct {
	search *search
	size   int
	gram   []float64
	system posterior.System

	best   Relaxation
	spline []float64
	score  float64
}

// descend chooses the profile, then κ by half decades, and then the ending.
func (r *refits) descend() {
	post := r.search.post
	for _, whole := range profiles(post) {
		r.try(Relaxation{whole, post.Knots, endings[0]})
	}
	if r.spline == nil {
		return
	}
	for _, factor := range []float64{math.Sqrt(10), 1 / math.Sqrt(10)} {
		next, steps := r.best, 0
		for next.whole.Smoothing *= factor; r.try(next); next.whole.Smoothing *= factor {
			steps++
		}
		if steps > 0 {
			break
		}
	}
	for _, ending := range endings[1:] {
		r.try(Relaxation{r.best.whole, post.Knots, ending})
	}
}

// try keeps a relaxation if it is clearly the best so far.
func (r *refits) try(relaxation Relaxation) bool {
	if r.reset(relaxation.upTo(r.size)) != nil {
		return false
	}
	spline := r.system.Solve(r.search.problem.Cross[:r.size])
	score, _ := r.search.distance(spline)
	better := score < r.score-leastGain
	if better {
		r.best, r.spline, r.score = relaxation, spline, score
	}
	return better
}

func (r *refits) reset(kept posterior.Kept) error {
	return r.system.Reset(r.gram, r.size, posterior.Penalty{Size: r.size, Smoothing: kept.Smoothing, Roughness: kept.Roughness})
}

// profiles returns the posterior's own roughness, and the paper's even one with each start that
// the posterior keeps, at its middle κ. The first was picked among smooth endings, where a
// profile can win merely by standing in for a kink.
func profiles(post *posterior.Posterior) []posterior.Kept {
	p, own, even := post.Problem(), post.Whole(post.Smoothing), profile.Profile{Order: 2}
	all := []posterior.Kept{own}
	if own.Size <= even.Order {
		return all
	}
	size, diagonal := len(p.Cross), 0.0
	for k := range size {
		diagonal += p.Gram[k*size+k] / float64(size)
	}
	axis, unit := profile.NewAxis(post.Knots, p.Prior.Step, diagonal), math.Pow(p.Prior.Step, float64(2*even.Order-1))
	for pins := range even.Order + 1 {
		var ladder []float64
		for _, s := range p.Prior.Shapes {
			if s.Profile == even && s.Pins == pins && s.From <= own.First && own.First <= s.To {
				ladder = append(ladder, s.Smoothing)
			}
		}
		if ladder == nil {
			continue
		}
		slices.Sort(ladder)
		var rows profile.Rows
		middle := ladder[len(ladder)/2]
		axis.Fill(&rows, profile.Shape{Profile: even, Onset: own.First, Pins: pins, Smoothing: middle}, 0, 0)
		kept := posterior.Kept{Size: own.Size, Smoothing: middle * unit, Roughness: rows.Band(nil), First: own.First}
		for i := range kept.Roughness.Upper {
			kept.Roughness.Upper[i] /= kept.Smoothing
		}
		all = append(all, kept)
	}
	return all
}
