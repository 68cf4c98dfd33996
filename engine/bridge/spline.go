package bridge

import (
	"context"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/posterior"
)

// Splines is the smoothing spline at several values of κ, factored once for
// any number of responses. It is safe for concurrent use.
type Splines struct {
	problem   *posterior.Problem
	smoothing []float64
	systems   []posterior.System
	df        []float64
}

// NewSplines factors the problem at each κ.
func NewSplines(ctx context.Context, p *posterior.Problem, roughness basis.Band, smoothing []float64) (*Splines, error) {
	s := &Splines{p, smoothing, make([]posterior.System, len(smoothing)), make([]float64, len(smoothing))}
	for i := range smoothing {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := reset(&s.systems[i], p, roughness, smoothing[i]); err != nil {
			return nil, err
		}
		s.df[i] = s.systems[i].DF(nil)
	}
	return s, nil
}

// Release hands the factors' memory on for reuse. It is optional, and final.
func (s *Splines) Release() {
	for i := range s.systems {
		s.systems[i].Release()
	}
}

func reset(system *posterior.System, p *posterior.Problem, roughness basis.Band, smoothing float64) error {
	size := len(p.Cross)
	return system.Reset(p.Gram, size, posterior.Penalty{Size: size, Smoothing: smoothing, Roughness: roughness})
}

// Fits returns the spline of a response at each κ. Their Score is the BIC.
func (s *Splines) Fits(cross []float64, square float64) []Fit {
	fits := make([]Fit, len(s.systems))
	for i := range fits {
		b := s.systems[i].Solve(cross)
		bic := s.problem.BIC(square-kernel.Dot(b, cross)-s.systems[i].Roughness(b), s.df[i])
		fits[i] = Fit{Smoothing: s.smoothing[i], Coefficients: b, DF: s.df[i], BIC: bic, Score: bic, Converged: true}
	}
	return fits
}

// Best returns the spline with the least BIC.
func (s *Splines) Best(cross []float64, square float64) Fit {
	fits := s.Fits(cross, square)
	return fits[LeastBIC(s.problem, fits)]
}

// mostDF bounds the fits that BIC may choose. With fewer rows than
// coefficients BIC falls without limit as a fit comes to interpolate.
func mostDF(p *posterior.Problem) float64 { return p.Freedom / 2 }

// LeastBIC returns the position of the fit with the least BIC, among those that
// use at most half of the degrees of freedom; failing that, of the smallest.
func LeastBIC(p *posterior.Problem, fits []Fit) int {
	best, smallest := -1, 0
	for i, fit := range fits {
		if fit.DF < fits[smallest].DF {
			smallest = i
		}
		if fit.DF <= mostDF(p) && (best < 0 || fit.BIC < fits[best].BIC) {
			best = i
		}
	}
	if best < 0 {
		return smallest
	}
	return best
}

// Initial returns b⁰: the spline with the least BIC on the posterior's ladder. A
// posterior that picks its own roughness has no ladder, and gives the spline at κ̄.
func Initial(ctx context.Context, post *posterior.Posterior) (Fit, error) {
	whole := post.Whole(post.Smoothing)
	p, smoothing := post.Problem().From(whole.First), []float64{post.Smoothing}
	if post.Splines != nil {
		smoothing = contenders(p, post.Splines)
	}
	splines, err := NewSplines(ctx, p, whole.Roughness, smoothing)
	if err != nil {
		return Fit{}, err
	}
	defer splines.Release()
	best := splines.Best(p.Cross, p.Square)
	best.pad(whole.First)
	return best, nil
}

// initialCoefficients returns those of Initial. Without a ladder to choose from, it spares the df.
func initialCoefficients(ctx context.Context, post *posterior.Posterior) ([]float64, error) {
	if post.Splines != nil {
		fit, err := Initial(ctx, post)
		return fit.Coefficients, err
	}
	whole := post.Whole(post.Smoothing)
	p := post.Problem().From(whole.First)
	var system posterior.System
	defer system.Release()
	if err := reset(&system, p, whole.Roughness, post.Smoothing); err != nil {
		return nil, err
	}
	return append(make([]float64, whole.First), system.Solve(p.Cross)...), nil
}
