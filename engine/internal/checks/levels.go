package checks

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"lagcut/engine/internal/checks/regress"
	"lagcut/engine/internal/checks/sample"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/text"
)

// Levels is what the fits of each level of by alone found.
type Levels struct {
	Each   []Level
	Differ []float64
}

// Level is one of them.
type Level struct {
	Label    string
	Rows     int
	Warnings []Warning
	Refusal  string // why it could not be fitted alone, if so
}

// ofLevels passes on the warnings of the levels' own fits. A fault of the data counts wherever it
// is. A test of the design raises false alarms in some of many levels, so it must fail in a
// good share of them. The other warnings are of the estimate, which pooling has replaced.
func ofLevels(_ context.Context, s *Subject) error {
	if s.Levels == nil {
		return nil
	}
	for curve, p := range s.Levels.Differ {
		if p >= 0.5 { // the levels' effects may cancel
			s.withdraw(&s.Layout.Curves[curve], "no_effect")
		}
	}
	for _, code := range []string{"outlier", "fractional", "shared_errors"} {
		s.passOn(code, 1)
	}
	for _, code := range []string{"autocorrelation", "overdispersion", "separation", "groups", "confounding", "leads", "nonlinear", "variance"} {
		s.passOn(code, (len(s.Levels.Each)+3)/4)
	}
	const many = 20
	idle := slices.DeleteFunc(slices.Clone(s.Levels.Each), func(l Level) bool { return l.Refusal == "" || l.Rows < many })
	if len(idle) > 0 {
		s.warn("groups", "the rows of %s of %s say nothing of the curves, so their curves are what the others suggest; for %s, %s",
			text.Count(len(idle), "level"), text.Quote(s.Layout.By), text.Quote(idle[0].Label), idle[0].Refusal)
	}
	return nil
}

// passOn gives the first of the levels' warnings of a code, if at least some have one.
func (s *Subject) passOn(code string, least int) {
	var first Warning
	var labels []string
	for _, level := range s.Levels.Each {
		if at := slices.IndexFunc(level.Warnings, func(w Warning) bool { return w.Code == code }); at >= 0 {
			first, labels = cmp.Or(first, level.Warnings[at]), append(labels, level.Label)
		}
	}
	if len(labels) < least {
		return
	}
	where := "in level " + text.Quote(labels[0])
	if len(labels) > 1 {
		where += " and " + strconv.Itoa(len(labels)-1) + " more"
	}
	first.Message = where + " of " + text.Quote(s.Layout.By) + ", " + first.Message
	s.Warnings = append(s.Warnings, first)
}

// unlike warns where the series of a group clearly differ in the size of an effect. Each series
// gives its own multiple of the fitted effect, and these are compared as in a meta-analysis.
func unlike(s *Subject, m *sample.Model) {
	const fewest, limit, material = 30, 4, 0.25
	if s.Layout.Group == "" || s.Settings.OfLevel || s.warned("groups") {
		return
	}
	all := m.Fit(m.Effects(nil))
	residuals := all.Residuals()
	for _, h := range m.Histories {
		if !h.Shows() {
			continue
		}
		effect := m.Fit(m.Effects(h)).Left(h.Whole()[0])
		var sizes, weights []float64
		eachGroup(m, func(from, to int) {
			x, e := slices.Clone(effect[from:to]), slices.Clone(residuals[from:to])
			sample.Centre(x)
			sample.Centre(e)
			square := kernel.Dot(x, x)
			size := kernel.Dot(x, e) / square
			kernel.Axpy(-size, x, e)
			plain := max(kernel.Dot(e, e)/float64(to-from-2), m.LeastNoise) * square
			// A series that cannot tell the effect from none, such as a patient's with one event, gives no normal estimate.
			if floats.Mul(e, x); to-from >= fewest && plain > 0 && square*square >= plain {
				sizes, weights = append(sizes, 1+size), append(weights, square*square/max(plain, kernel.Dot(e, e))/s.Rows.DesignEffect)
			}
		})
		if len(sizes) < 2 {
			continue
		}
		scatter, variance := stat.PopVariance(sizes, weights)*floats.Sum(weights), stat.Variance(sizes, nil)
		for _, weight := range weights {
			variance -= 1 / weight / float64(len(weights))
		}
		if spread := math.Sqrt(variance); regress.Deviate(scatter, float64(len(sizes)-1), 1, m.Freedom) > limit && spread > material {
			s.warnOf(h.Curve, "groups", "the effect of %s differs between the series of %s, by about %.0f%% of its size, so one curve suits few of them; pass by=%s for a curve, a noise and a season each",
				h.Label(), text.Quote(s.Layout.Group), 100*spread, text.Quote(s.Layout.Group))
		}
	}
}
