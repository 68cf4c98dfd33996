package bridge

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/posterior"
)

// Settings says which bridges to try and how to choose among them.
type Settings struct {
	Gamma    float64
	Adaptive bool // the group weights
	ByBIC    bool // the paper's rule, in place of the posterior's
	Relax    bool // fit the winner again up to its cutoff, where the posterior has profiles and chooses κ and λ

	// The values of κ and λ to try; from the data where empty.
	Smoothing, Shrinkage []float64
}

// Fit is an estimate at one κ and λ.
type Fit struct {
	Smoothing, Shrinkage float64
	Coefficients         []float64
	DF, BIC              float64 // NaN until they are needed
	Score                float64 // the BIC, or the distance from the posterior mean in units of σ̂²/n
	Converged            bool

	exact bool
}

// pad puts back the zeros before the onset.
func (f *Fit) pad(first int) {
	if first > 0 {
		f.Coefficients = append(make([]float64, first), f.Coefficients...)
	}
}

// Tuning is the outcome of a search.
type Tuning struct {
	Fits   []Fit
	Chosen int
	Groups Groups // at the winner's λ, from the onset on

	// Winner is the fit that placed the cutoff. It is the chosen one, unless that is its Relaxation.
	Winner     int
	Relaxation *Relaxation
}

// rough is the tolerance along a path. Whichever fit wins is then made exact.
const rough = 0.02

type search struct {
	Settings
	post       *posterior.Posterior
	problem    *posterior.Problem // from the onset on, as is all that follows
	roughness  basis.Band
	target     int // the cell that the cutoff should be near
	initial    []float64
	groups     Groups
	system     posterior.System
	solver     *Solver
	gramMean   []float64 // Gm
	meanEnergy float64   // mᵀGm
	work       []float64
	fits       []Fit
	least      float64
	describe   bool
}

// Tune fits the bridge at each κ and λ that could win, and chooses one. With
// describe, every fit gets its DF and BIC.
func Tune(ctx context.Context, post *posterior.Posterior, settings Settings, describe bool) (*Tuning, error) {
	initial, err := initialCoefficients(ctx, post)
	if err != nil {
		return nil, err
	}
	settings.Relax = relaxes(post, settings)
	s := newSearch(post, initial, settings, describe)
	defer s.release()
	if err := s.explore(ctx); err != nil {
		return nil, err
	}
	winner, err := s.choose(ctx)
	var relaxation *Relaxation
	if err == nil && s.Relax {
		relaxation, err = s.relax(ctx, s.fits[winner])
	}
	return s.tuning(winner, relaxation), err
}

func newSearch(post *posterior.Posterior, initial []float64, settings Settings, describe bool) *search {
	p, whole := post.Problem(), post.Whole(post.Smoothing)
	first, start := whole.First, initial[whole.First:]
	s := &search{
		Settings: settings, post: post, problem: p.From(first), roughness: whole.Roughness, target: post.End() - first,
		initial: start, solver: NewSolver(whole.Size), groups: NewGroups(start, p.Basis.Intervals()-first, settings.Gamma, settings.Adaptive),
		gramMean: make([]float64, len(post.Mean)), work: make([]float64, whole.Size), least: math.Inf(1), describe: describe || settings.ByBIC,
	}
	if post.Onsets != nil && len(settings.Shrinkage) != 1 {
		s.followPosterior(post.Mean[first:])
	}
	kernel.MulVec(s.gramMean, p.Gram, len(post.Mean), post.Mean)
	s.meanEnergy, s.gramMean = kernel.Dot(post.Mean, s.gramMean), s.gramMean[first:]
	return s
}

func (s *search) release() {
	s.system.Release()
	s.solver.Release()
}

func (s *search) tuning(winner int, relaxation *Relaxation) *Tuning {
	s.groups.Shrinkage = s.fits[winner].Shrinkage
	for i := range s.fits {
		s.fits[i].pad(len(s.post.Mean) - len(s.initial))
	}
	t := &Tuning{Fits: s.fits, Chosen: winner, Groups: s.groups, Winner: winner, Relaxation: relaxation}
	if relaxation != nil {
		t.Chosen = len(s.fits) - 1
	}
	return t
}

// followPosterior takes the groups' weights from the posterior mean, and starts without
// what lies well past the target. A tail that fades costs so little that λ would bias
// the rest of the slope before shedding it, and the cutoff would move with the window.
func (s *search) followPosterior(mean []float64) {
	s.groups = NewGroups(mean, len(s.groups.Weights), s.Gamma, s.Adaptive)
	for j, weight := range s.groups.Weights {
		s.groups.Weights[j] = min(weight, 1e9*s.groups.Weights[0]) // the mean's tail may be exactly zero
	}
	s.initial = slices.Clone(s.initial)
	clear(s.initial[min(max(s.target, 1)*11/10+1, len(s.initial)):])
}

// explore follows a path at each of the user's κ, or else around κ̄.
func (s *search) explore(ctx context.Context) error {
	shrinkage := s.shrinkageGrid()
	if len(s.Smoothing) == 0 {
		return s.exploreLadder(ctx, shrinkage)
	}
	for _, smoothing := range s.Smoothing {
		if _, err := s.follow(ctx, smoothing, shrinkage, s.initial); err != nil {
			return err
		}
	}
	return nil
}

// shrinkageGrid has 40 values from 1e-4 to 30 times σ̂²/n, and goes on at that
// pace, since few groups or weights by size can need more.
func (s *search) shrinkageGrid() []float64 {
	if len(s.Shrinkage) > 0 {
		return slices.Sorted(slices.Values(s.Shrinkage))
	}
	value, ratio := 1e-4*s.post.Noise, math.Pow(3e5, 1.0/39)
	if !s.Adaptive {
		value /= power(math.Sqrt(kernel.Dot(s.initial, s.initial)), s.Gamma)
	}
	grid := make([]float64, 64)
	for i := range grid {
		grid[i], value = value, value*ratio
	}
	return grid
}

// follow takes λ upwards at one κ, and returns the least score on the way. Under
// the paper's rule every fit begins at start; otherwise at the fit before it.
func (s *search) follow(ctx context.Context, smoothing float64, shrinkage, start []float64) (float64, error) {
	if err := reset(&s.system, s.problem, s.roughness, smoothing); err != nil {
		return 0, err
	}
	tolerance := rough
	if s.ByBIC {
		tolerance = Exact
	}
	nearest, first := math.Inf(1), len(s.fits)
	for i := 0; i < len(shrinkage); i += s.stride(s.fits[first:]) {
		if i == 0 || s.ByBIC {
			s.solver.Reset(&s.system, s.problem.Cross, start)
		}
		fit, err := s.settle(ctx, smoothing, shrinkage[i], tolerance)
		if err != nil {
			return 0, err
		}
		s.fits = append(s.fits, fit)
		nearest = min(nearest, fit.Score)
		if s.hopeless(fit, nearest) || s.decided() {
			break
		}
	}
	return nearest, nil
}

func (s *search) settle(ctx context.Context, smoothing, shrinkage, tolerance float64) (Fit, error) {
	s.groups.Shrinkage = shrinkage
	converged, err := s.solver.Settle(ctx, tolerance, s.groups)
	fit := s.measure(&s.system, s.solver.Coefficients())
	fit.Smoothing, fit.Shrinkage, fit.Converged, fit.exact = smoothing, shrinkage, converged, tolerance == Exact
	s.least = min(s.least, fit.Score)
	return fit, err
}

// measure scores the solution of a system, which may end before the window does.
func (s *search) measure(system *posterior.System, b []float64) Fit {
	p, kept := s.problem, b[:support(b)]
	score, energy := s.distance(kept)
	fit := Fit{Coefficients: make([]float64, len(p.Cross)), Score: score, DF: math.NaN(), BIC: math.NaN()}
	copy(fit.Coefficients, b)
	if s.describe {
		fit.DF = system.DF(b)
		fit.BIC = p.BIC(p.Square-2*kernel.Dot(kept, p.Cross)+energy, fit.DF)
	}
	if s.ByBIC {
		fit.Score = fit.BIC
	}
	return fit
}

// distance returns (b − m)ᵀG(b − m) in units of σ̂²/n, and bᵀGb. A missing tail of b is zero.
func (s *search) distance(b []float64) (score, energy float64) {
	kernel.MulVec(s.work[:len(b)], s.problem.Gram, len(s.work), b)
	energy = kernel.Dot(b, s.work)
	score = (energy - 2*kernel.Dot(b, s.gramMean) + s.meanEnergy) / s.post.Noise
	if s.post.Onsets != nil {
		// Fits nearer than this differ by rounding alone, which must not choose among them.
		score = max(score, 1e-4)
	}
	return score, energy
}

// choose returns the winner once it is exact. Making a fit exact can shorten
// it, and then the choice is made again.
func (s *search) choose(ctx context.Context) (int, error) {
	if s.ByBIC {
		return LeastBIC(s.problem, s.fits), nil
	}
	for {
		best := s.nearestMedian()
		fit := s.fits[best]
		if fit.exact {
			return best, nil
		}
		err := reset(&s.system, s.problem, s.roughness, fit.Smoothing)
		if err != nil {
			return best, err
		}
		s.solver.Reset(&s.system, s.problem.Cross, fit.Coefficients)
		if s.fits[best], err = s.settle(ctx, fit.Smoothing, fit.Shrinkage, Exact); err != nil {
			return best, err
		}
	}
}

// nearestMedian takes, among the fits within σ̂²/n of the nearest to the
// posterior mean, the one whose cutoff is nearest the posterior median.
func (s *search) nearestMedian() int {
	intervals := len(s.groups.Weights)
	median, best := min(s.target, intervals), 0
	for i, fit := range s.fits {
		if fit.Score < s.fits[best].Score {
			best = i
		}
	}
	limit := s.fits[best].Score + 1
	distance := func(fit Fit) int {
		cell := Cell(fit.Coefficients, intervals)
		return max(cell-median, median-cell)
	}
	for i, fit := range s.fits {
		if fit.Score > limit {
			continue
		}
		if gap := distance(fit) - distance(s.fits[best]); gap < 0 || gap == 0 && fit.Score < s.fits[best].Score {
			best = i
		}
	}
	return best
}
