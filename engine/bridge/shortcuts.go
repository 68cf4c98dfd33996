package bridge

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// The short cuts of a search leave out fits that cannot win.

// exploreLadder takes κ̄·10^(−1.5, −1, …, 1) from κ̄ outwards, since a good fit
// cuts later paths short. A side ends once its paths are heading out of the running.
func (s *search) exploreLadder(ctx context.Context, shrinkage []float64) error {
	centre, err := s.follow(ctx, s.post.Smoothing, shrinkage, s.initial)
	if err != nil {
		return err
	}
	start := s.initial
	if fork, found := s.fork(); found && len(s.Shrinkage) == 0 && !s.ByBIC && s.post.Onsets == nil {
		shrinkage, start = shrinkage[slices.Index(shrinkage, fork.Shrinkage):], fork.Coefficients
	}
	nearest := map[int]float64{0: centre}
	for _, rung := range []int{-1, 1, -2, 2, -3} {
		if s.decided() {
			break
		}
		inwards := cmp.Compare(0, rung)
		last, followed := nearest[rung+inwards]
		rise := max(last-nearest[rung+2*inwards], 0)
		if rung*rung > 1 && !s.ByBIC && (!followed || last+rise/2 > s.least+1) {
			continue
		}
		if nearest[rung], err = s.follow(ctx, s.post.Smoothing*math.Pow(10, float64(rung)/2), shrinkage, start); err != nil {
			return err
		}
	}
	return nil
}

// fork returns where the other paths can branch off the first. Shedding the
// tail is most of a path's work, and the fits on the way are too long to win.
// So once the first path has shed half of what lies past the posterior median,
// the others start a step earlier, without that tail but for a margin. There is
// no fork if the path reached its least score before then, or stayed so far from
// the posterior mean that it is no guide to the others.
func (s *search) fork() (fork Fit, found bool) {
	intervals, median := len(s.groups.Weights), s.target
	for i, fit := range s.fits {
		if cell := Cell(fit.Coefficients, intervals); 2*cell < median+intervals && i > 0 {
			fork = s.fits[i-1]
			fork.Coefficients = slices.Clone(fork.Coefficients)
			clear(fork.Coefficients[min(max(cell, median)+max(intervals/10, 5), len(fork.Coefficients)):])
			return fork, s.least < 1
		}
		if fit.Score == s.least {
			break
		}
	}
	return Fit{}, false
}

// decided reports that the last fit has the target's cutoff and is sure to be in the running.
// No other could then win with another cutoff, which is all that a relaxed fit takes from the search.
func (s *search) decided() bool {
	fit, intervals := s.fits[len(s.fits)-1], len(s.groups.Weights)
	return s.Relax && fit.Score <= 1 && Cell(fit.Coefficients, intervals) == min(s.target, intervals)
}

// hopeless reports that more shrinkage cannot bring a path back among the
// winners: nothing is left, or the fit has moved well past its nearest point
// to the posterior mean and is out of the running.
func (s *search) hopeless(fit Fit, nearest float64) bool {
	lost := !s.ByBIC && fit.Score > s.least+2 && fit.Score > 1.5*nearest+1
	return len(s.Shrinkage) == 0 && (lost || support(fit.Coefficients) == 0)
}

// stride returns how far along the grid a path's next λ is. While λ has hardly begun
// to act, the nearest values would repeat the path's first fit.
func (s *search) stride(path []Fit) int {
	first, fit := path[0], path[len(path)-1]
	dormant := support(fit.Coefficients) >= len(s.groups.Weights) && math.Abs(fit.Score-first.Score) < 0.1*max(first.Score, 1)
	if dormant && len(s.Shrinkage) == 0 && !s.ByBIC {
		return 3
	}
	return 1
}
