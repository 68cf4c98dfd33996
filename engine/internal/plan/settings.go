package plan

import (
	"cmp"
	"reflect"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/bridge"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
	"lagcut/engine/posterior"
)

// The values of Options.Method.
const (
	Bridge    = "bridge"
	Average   = "average"
	Spline    = "spline"
	TruncateA = "truncate_a"
	TruncateB = "truncate_b"
)

// Settings is the statistical options with their defaults filled in.
type Settings struct {
	Method, Tuning, GroupWeights, Weighting string

	// Profile is the one asked for. It is empty in version 1, which knew only "even".
	Profile string
	// GivenEffect makes intervals leave out the model of no effect, and the bridge relax. It is
	// unset in versions 1 and 2, whose results stay as they were.
	GivenEffect bool

	Family               family.Family
	Quadrature           basis.Rule
	Gamma                float64
	Shape                float64 // of a negative binomial, if it is given
	Degree, PenaltyOrder int
	AR                   option.Order
	Bootstrap            int
	Seed                 int64
	Unchecked            bool
	Curves               []CurveSettings

	// AutoRobust lets the data decide whether errors are Robust, which the fit then sets.
	Robust, AutoRobust bool
	// OfLevel marks the fit of one level of by, which keeps the knots and the bends of all.
	OfLevel bool `saved:"-"`
}

// CurveSettings is the options that each curve has of its own.
type CurveSettings struct {
	Intervals            int
	Smoothing, Shrinkage []float64
	Knots                []float64 // at which to read a long window again; nil at first
}

// MostCoefficients bounds the coefficients of all curves together.
const MostCoefficients = 2000

const (
	defaultGamma     = 0.5
	defaultDegree    = 3
	defaultOrder     = 2
	defaultIntervals = 150 // at most
)

// settingsOf returns those that some options ask for.
func settingsOf(o *option.Options, l *layout.Layout) Settings {
	s := Settings{
		GivenEffect: true, AutoRobust: true,
		Method: Bridge, Profile: "auto", Tuning: "auto", GroupWeights: "adaptive", Weighting: "precision", Family: family.Gaussian,
		Quadrature: basis.Trapezoid, Gamma: defaultGamma, Degree: defaultDegree, PenaltyOrder: defaultOrder, Curves: make([]CurveSettings, len(l.Curves)),
	}
	if l.HasSeries() {
		s.Quadrature = basis.Sum
	}
	s = s.with(o)
	// Matched sets of binary outcomes have an exact likelihood, which no working correlation improves.
	matched := s.Family == family.Binomial && l.Absorbed() >= 0
	if o.AR == nil && l.HasSeries() && (s.Family == family.Gaussian || s.modelsErrors() && !matched) {
		s.AR = option.AutoOrder
	}
	return s
}

// modelsErrors reports whether the fit may choose its model of the errors.
func (s *Settings) modelsErrors() bool { return s.Shaped() && !s.Frequency() && s.Bootstrap == 0 }

// Adapts reports whether the fit looks for errors that are uneven, or that rows share.
func (s *Settings) Adapts() bool { return (s.AutoRobust || s.Robust) && s.modelsErrors() }

// AlwaysRobust reports whether the user asked for robust errors, whatever the data.
func (s *Settings) AlwaysRobust() bool { return s.Robust && !s.AutoRobust }

// with returns the settings overridden by the options that are set.
func (s Settings) with(o *option.Options) Settings {
	s.Method, s.Tuning = cmp.Or(o.Method, s.Method), cmp.Or(o.Tuning, s.Tuning)
	s.Profile = cmp.Or(o.Profile, s.Profile)
	s.GroupWeights, s.Weighting = cmp.Or(o.GroupWeights, s.GroupWeights), cmp.Or(o.Weighting, s.Weighting)
	s.Family, s.Quadrature = cmp.Or(family.Family(o.Family), s.Family), cmp.Or(basis.Rule(o.Quadrature), s.Quadrature)
	s.Gamma, s.Bootstrap, s.Seed = cmp.Or(o.Gamma, s.Gamma), cmp.Or(o.Bootstrap, s.Bootstrap), cmp.Or(o.Seed, s.Seed)
	if s.Shape = cmp.Or(o.Shape, s.Shape); o.Degree != nil {
		s.Degree, s.PenaltyOrder = *o.Degree, min(s.PenaltyOrder, *o.Degree)
	}
	if o.PenaltyOrder != nil {
		s.PenaltyOrder = *o.PenaltyOrder
	}
	if o.Robust || o.AutoRobust || o.NotRobust {
		s.Robust, s.AutoRobust = o.Robust, o.AutoRobust && !o.Robust
	}
	if o.Checks != nil {
		s.Unchecked = !*o.Checks
	}
	if o.AR != nil {
		s.AR = *o.AR
	}
	s.Curves = slices.Clone(s.Curves)
	for i := range s.Curves {
		c, own := &s.Curves[i], option.Curve{}
		if i < len(o.Curves) {
			own = o.Curves[i]
		}
		c.Intervals = cmp.Or(own.Intervals, o.Intervals, c.Intervals)
		c.Smoothing = slices.Clone(lists.FirstGiven(own.Smoothing, o.Smoothing, c.Smoothing))
		c.Shrinkage = slices.Clone(lists.FirstGiven(own.Shrinkage, o.Shrinkage, c.Shrinkage))
	}
	return s
}

// ChangedBy reports whether some options would override the settings.
func (s Settings) ChangedBy(o *option.Options) bool { return !reflect.DeepEqual(s.with(o), s) }

func (s *Settings) truncates() bool { return s.Method == TruncateA || s.Method == TruncateB }

// Shaped reports whether the effect may start late and fade. The options that
// describe the paper's spline, or its tuning, imply the paper's even profile.
func (s *Settings) Shaped() bool {
	return s.Profile == "auto" && (s.Method == Bridge || s.Method == Average) && s.Tuning == "auto" &&
		s.Degree == defaultDegree && s.PenaltyOrder == defaultOrder && lists.All(s.Curves, func(c CurveSettings) bool { return c.Smoothing == nil })
}

// Frequency reports whether weights count identical rows.
func (s *Settings) Frequency() bool { return s.Weighting == "frequency" }

// Rereads reports whether the fit goes over the rows more than once.
func (s *Settings) Rereads() bool { return s.Family != family.Gaussian || s.Bootstrap > 0 }

// Check refuses every combination that would leave an option without effect.
// An option at its default value is always accepted.
func (s *Settings) Check(l *layout.Layout) error {
	method, gaussian := text.Quote(s.Method), s.Family == family.Gaussian
	pooled := s.Robust || l.Fixed() != nil || l.Random() != nil
	for _, rule := range []struct {
		broken  bool
		message string
	}{
		{s.AR < option.AutoOrder || s.AR > option.HighestOrder, "ar must be " + option.OrderRule + ", not " + text.Number(float64(s.AR))},
		{s.PenaltyOrder > s.Degree, "penalty_order must be at most degree (" + text.Number(float64(s.Degree)) + "), not " + text.Number(float64(s.PenaltyOrder))},
		{s.Method != Bridge && s.Gamma != defaultGamma, `gamma applies only to method="bridge", not ` + method},
		{s.Method != Bridge && s.GroupWeights != "adaptive", `group_weights applies only to method="bridge", not ` + method},
		{s.Method != Bridge && s.Method != Spline && s.Tuning != "auto", `tuning="bic" applies only to method="bridge" and "spline", not ` + method},
		{s.truncates() && len(l.Curves) > 1, "method=" + method + " supports one curve, not " + text.Number(float64(len(l.Curves)))},
		{s.truncates() && !gaussian, "method=" + method + ` supports only family="gaussian", not ` + text.Quote(string(s.Family))},
		{!gaussian && s.AR != 0 && s.Bootstrap > 0, "bootstrap draws independent responses for family=" + text.Quote(string(s.Family)) + ", so it is not supported with ar; use the posterior band"},
		{s.Frequency() && l.Weights == "", `weighting="frequency" needs weights`},
		{s.Frequency() && s.AR != 0, `weighting="frequency" is not supported with autoregressive errors; pass ar=0`},
		{s.Frequency() && s.Bootstrap > 0, `weighting="frequency" is not supported with bootstrap; repeat the rows, or use the posterior band`},
		{mayBend(l) && !s.Shaped(), `nonlinear needs method="bridge" or "average" and profile="auto", without smoothing, tuning, degree or penalty_order`},
		{mayBend(l) && s.Bootstrap > 0, "bootstrap is not supported with nonlinear; use the posterior band"},
		{mayBend(l) && !lists.All(s.Curves, func(c CurveSettings) bool { return c.Intervals <= 100 }), "intervals must be at most 100 with nonlinear"},
		{l.By != "" && (s.truncates() || s.Bootstrap > 0), "by pools the levels through the posterior, so it is not supported with bootstrap or the truncation methods"},
		{s.Shape != 0 && s.Family != family.NegativeBinomial, `shape applies only to family="negative_binomial"`},
		{s.Bootstrap == 1, "bootstrap must be 0, or 2 or more, not 1"},
		{s.Bootstrap > 0 && pooled, "bootstrap is not supported with robust, absorb or random; use the posterior band"},
		{s.Frequency() && pooled, `weighting="frequency" is not supported with robust, absorb or random; repeat the rows`},
	} {
		if rule.broken {
			return fault.Input("%s", rule.message)
		}
	}
	for _, c := range s.Curves {
		if err := s.checkGrids(c); err != nil {
			return err
		}
	}
	return nil
}

func (s *Settings) checkGrids(c CurveSettings) error {
	switch {
	case c.Smoothing != nil && len(c.Smoothing) == 0:
		return fault.Input("smoothing must have at least one value; leave it out to choose it from the data")
	case c.Shrinkage != nil && len(c.Shrinkage) == 0:
		return fault.Input("shrinkage must have at least one value; leave it out to choose it from the data")
	case c.Smoothing != nil && s.truncates():
		return fault.Input("smoothing does not apply to method=%q", s.Method)
	case c.Shrinkage != nil && (s.Method == Average || s.Method == Spline):
		return fault.Input("shrinkage does not apply to method=%q", s.Method)
	case s.Method == Average && slices.Contains(c.Smoothing, 0):
		return fault.Input(`smoothing must be above 0 for method="average", not 0`)
	}
	return nil
}

// Leaps reports whether autoregressive errors stay correlated across gaps.
func (s *Settings) Leaps() bool { return s.Shaped() }

// Ladder returns a curve's values of κ for the posterior, or nil for its own. Only the posterior
// mean follows the user's; intervals otherwise do not depend on how the estimate was tuned.
func (s *Settings) Ladder(curve int) []float64 {
	if s.Method != Average {
		return nil
	}
	return s.Curves[curve].Smoothing
}

// ForBridge returns a curve's settings for package bridge.
func (s *Settings) ForBridge(curve int) bridge.Settings {
	c := s.Curves[curve]
	return bridge.Settings{Gamma: s.Gamma, Adaptive: s.GroupWeights == "adaptive", ByBIC: s.Tuning == "bic", Relax: s.GivenEffect, Smoothing: c.Smoothing, Shrinkage: c.Shrinkage}
}

// Zeroed reports that the bridge of a curve is zero for want of evidence. A
// user who fixes λ, or asks for the paper's rule, gets the estimator as it is.
func (s *Settings) Zeroed(curve int, d posterior.Distribution) bool {
	return s.Tuning == "auto" && len(s.Curves[curve].Shrinkage) != 1 && d.Effect() < 0.5
}
