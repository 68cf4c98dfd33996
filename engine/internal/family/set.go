package family

import (
	"math"
	"slices"

	"lagcut/engine/internal/lists"
)

// Set is rows that share an intercept, which conditioning on their total removes.
type Set struct {
	Rows          []Member
	total, trials float64
	work          []float64
}

// Member is a row of a Set. Condition fills in its last two fields.
type Member struct{ Y, Weight, Link, Mean, Variance float64 }

// Reset empties the set, and keeps its memory.
func (s *Set) Reset() { s.Rows, s.total, s.trials = s.Rows[:0], 0, 0 }

// Add adds a row.
func (s *Set) Add(y, weight, link float64) {
	s.Rows, s.total, s.trials = append(s.Rows, Member{Y: y, Weight: weight, Link: link}), s.total+y*weight, s.trials+weight
}

// Condition shifts the links so that the means add up to the total, and sets the moments
// of the conditional model. For counts that is all it takes. A binomial needs the chance
// of each outcome given the total, or small sets would exaggerate every effect. It returns
// the deviance.
func (s *Set) Condition(f Distribution) (deviance float64) {
	if len(s.Rows) == 0 {
		return 0
	}
	s.level(f)
	for _, r := range s.Rows {
		deviance += r.Weight * f.Deviance(r.Y, r.Mean)
	}
	whole := func(x float64) bool { return math.Abs(x-math.Round(x)) < 1e-6 }
	// Past this work the set is so large that its own intercept does no harm.
	const mostWork = 200_000
	fewer := math.Round(min(s.total, s.trials-s.total))
	if f.Family != Binomial || s.trials*fewer > mostWork || !lists.All(s.Rows, func(r Member) bool { return whole(r.Weight) && whole(r.Weight*r.Y) }) {
		return deviance
	}
	return deviance + 2*math.Log(s.exact(int(fewer)))
}

// level finds the intercept by Newton's method on the log of the total, which for Poisson
// counts takes one step.
func (s *Set) level(f Distribution) {
	shift := 0.0
	for _, r := range s.Rows {
		shift -= r.Link * r.Weight / s.trials
	}
	for range 200 {
		var observed, total, slope float64
		for i := range s.Rows {
			r := &s.Rows[i]
			r.Link += shift
			r.Mean, r.Variance = f.Moments(r.Link)
			damping := f.Damping(r.Mean)
			weight := r.Weight * damping
			observed, total, slope = observed+weight*r.Y, total+weight*r.Mean, slope+weight*r.Variance*damping+weight*r.Y*(1-damping)
		}
		if shift = math.Log(observed/total) * total / slope; math.Abs(shift) < 1e-12 {
			return
		}
		if f.Family == Binomial || f.Family == NegativeBinomial {
			shift = max(-2, min(shift, 2))
		}
	}
}

// exact gives each row its chance of success given the total, and returns the chance of
// that total. It counts the rarer outcome, of which there are k, forwards and backwards
// over the trials. The variances make centring on the set give the conditional information:
// exactly for one case, and by Hájek's approximation otherwise.
func (s *Set) exact(k int) float64 {
	flipped, trials, width := s.total > s.trials/2, int(math.Round(s.trials)), k+1
	s.work = slices.Grow(s.work[:0], (trials+2)*width)[:(trials+2)*width]
	clear(s.work)
	chance := func(r Member) float64 {
		if flipped {
			return 1 - r.Mean
		}
		return r.Mean
	}
	step := func(to, from []float64, p float64) {
		for j := k; j > 0; j-- {
			to[j] = from[j]*(1-p) + from[j-1]*p
		}
		to[0] = from[0] * (1 - p)
	}
	s.work[0] = 1
	at := 0
	for _, r := range s.Rows {
		for range int(math.Round(r.Weight)) {
			step(s.work[(at+1)*width:], s.work[at*width:], chance(r))
			at++
		}
	}
	all, after := s.work[trials*width+k], s.work[(trials+1)*width:]
	after[0] = 1
	for i := len(s.Rows) - 1; i >= 0; i-- {
		r, others := &s.Rows[i], 0.0
		p := chance(*r)
		for j := range k {
			others += s.work[(at-1)*width+j] * after[k-1-j]
		}
		for range int(math.Round(r.Weight)) {
			step(after, after, p)
			at--
		}
		p = max(1e-13, min(p*others/all, 1-1e-13))
		if r.Mean, r.Variance = p, p; k > 1 {
			r.Variance *= (1 - p) * s.trials / (s.trials - 1)
		}
		if flipped {
			r.Mean = 1 - p
		}
	}
	return all
}
