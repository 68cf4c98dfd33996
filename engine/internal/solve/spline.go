package solve

import (
	"context"

	"lagcut/engine/bridge"
	"lagcut/engine/posterior"
)

// TuneSpline returns the spline at each κ tried, and the position of the best.
func TuneSpline(ctx context.Context, post *posterior.Posterior, smoothing []float64) ([]bridge.Fit, int, error) {
	p := post.Problem()
	if smoothing == nil {
		smoothing = p.Ladder(post.Roughness())
	}
	var fits []bridge.Fit
	for _, value := range smoothing {
		splines, err := bridge.NewSplines(ctx, p, post.Roughness(), []float64{value})
		if err != nil {
			return nil, 0, err
		}
		fits = append(fits, splines.Fits(p.Cross, p.Square)...)
		splines.Release()
	}
	return fits, bridge.LeastBIC(p, fits), nil
}

func (s *Solution) splineSmoothing(ctx context.Context, curve int) (float64, error) {
	given := s.Settings.Curves[curve].Smoothing
	if len(given) == 1 {
		return given[0], nil
	}
	if given == nil {
		initial, err := bridge.Initial(ctx, s.Curves[curve].Posterior)
		return initial.Smoothing, err
	}
	fits, best, err := TuneSpline(ctx, s.Curves[curve].Posterior, given)
	if err != nil {
		return 0, err
	}
	return fits[best].Smoothing, nil
}

// Splines is the joint smoothing spline of all curves.
type Splines struct {
	Kept      []posterior.Kept
	System    *posterior.System
	Positions []int
}

// FitSplines factors the smoothing spline, at the κ that was given or that BIC picks.
func (s *Solution) FitSplines(ctx context.Context) (*Splines, error) {
	kept, err := s.splinesKept(ctx)
	if err != nil {
		return nil, err
	}
	system, positions, err := s.Joint.System(kept)
	return &Splines{kept, system, positions}, err
}

func (s *Solution) splinesKept(ctx context.Context) ([]posterior.Kept, error) {
	kept := make([]posterior.Kept, len(s.Curves))
	for i, c := range s.Curves {
		smoothing, err := s.splineSmoothing(ctx, i)
		if err != nil {
			return nil, err
		}
		kept[i] = posterior.Kept{Size: len(c.Mean), Smoothing: smoothing, Roughness: c.Roughness()}
	}
	return kept, nil
}
