package checks

import (
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/checks/regress"
	"lagcut/engine/internal/checks/sample"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// slight is a design effect that matters little: a 95% interval still covers 92.6% of the time.
const slight = 1.2

// Overconfident reports that plain errors make intervals too narrow: the noise is largest in the
// rows that say most about an effect, or such rows err together.
func Overconfident(ctx context.Context, r *Rows) (bool, error) {
	m, err := r.model(ctx)
	if m == nil {
		return false, err
	}
	// Sound errors pass this in about one fit of 30, however many histories it has.
	limit := math.Sqrt(beyondChance*beyondChance + 2*math.Log(float64(len(m.Histories))))
	for _, h := range m.Histories {
		others := m.Fit(m.Effects(h))
		for _, columns := range [][]*regress.Column{h.Reached(), h.Whole()} {
			if unevenness(r.Plan, m, h, others, others.With(columns), limit) > slight {
				return true, nil
			}
		}
		if errsTogether(r.Plan, m, h, others, limit) {
			return true, nil
		}
	}
	return false, ctx.Err()
}

const beyondChance = 2.7

// variance warns where the noise is uneven enough to have made an effect, or to make its
// intervals far too narrow, and the fit was not free to allow for it.
func variance(s *Subject, m *sample.Model) {
	const (
		large      = 2.0 // a design effect at which a 95% interval covers 83% of the time
		convincing = 4.5
	)
	// Correlated residuals cannot show it, and have a warning of their own.
	if _, whole := s.Rows.Data.Reach(); s.Settings.Robust || s.Settings.Adapts() && whole || s.warned("autocorrelation") {
		return
	}
	for _, h := range m.Histories {
		if !h.Shows() {
			continue
		}
		others := m.Fit(slices.Concat(m.Patterns, m.Effects(h)))
		own := others.With(h.Reached())
		design := unevenness(s.Rows.Plan, m, h, others, own, beyondChance)
		if design > large || design > slight && own.Discounted(others, design) < convincing {
			s.warnOf(h.Curve, "variance", "the size of the noise depends on the history of %s, so intervals should be about %s times as wide, and an effect can be noise; pass robust=true",
				h.Label(), text.Digits(math.Sqrt(design), 2))
		}
	}
}

// unevenness returns the factor by which unequal noise raises the variance of the effect that one
// fit has beyond another, or 1 if the evidence of that is within a limit.
func unevenness(p *plan.Plan, m *sample.Model, h *sample.History, others, own *regress.Fit, limit float64) float64 {
	if singleOutcomes(p, m) {
		return 1
	}
	residuals, leverage := own.Residuals(), own.Leverage(others)
	if !(dependence(p, m, h, residuals, leverage) > limit) {
		return 1
	}
	// A row with much leverage has pulled the fit towards itself.
	signal := others.Residuals()
	kernel.Axpy(-1, residuals, signal)
	for row, pull := range leverage {
		residuals[row] /= 1 - min(pull, 0.9)
		leverage[row] = math.Sqrt(pull)
	}
	return max(m.Unevenness(signal, residuals), m.Unevenness(leverage, residuals))
}

// singleOutcomes reports that each row is one event or none, so that its variance follows from its mean.
func singleOutcomes(p *plan.Plan, m *sample.Model) bool {
	switch p.Settings.Family {
	case family.Gaussian:
		return false
	case family.Binomial:
		return p.Layout.Weights == "" || p.Settings.Frequency()
	}
	return lists.All(rows.Column(m.Sample, func(b *rows.Block) []float64 { return b.Y }), func(y float64) bool { return y == 0 || y == 1 })
}

// errsTogether reports that the scores of a history's effect, or of its total, go together within
// groups, if those are many, or within stretches of time.
func errsTogether(p *plan.Plan, m *sample.Model, h *sample.History, others *regress.Fit, limit float64) bool {
	const manyGroups = 20
	if m.Groups == nil {
		return false
	}
	length := math.Inf(1)
	if groups := m.Groups[m.Count-1] + 1; groups < manyGroups && p.InTime() {
		length = max(float64(h.Last-h.First)/2, 2*math.Cbrt(float64(m.Count)))
	} else if groups == 1 {
		return false
	}
	residuals := others.With(h.Whole()).Residuals()
	for _, column := range []*regress.Column{h.Whole()[0], m.Whiten(h.Sums(h.Values, []int{0, h.Width})[0])} {
		values, scores, start := others.Left(column), &rows.Shocks{}, 0
		add := scores.Adder()
		for row, e := range residuals {
			if m.Groups[row] != m.Groups[start] || m.Times[row]-m.Times[start] >= length {
				start = row
			}
			add(start, values[row]*e)
		}
		if scores.Deviate() > limit && scores.DesignEffect() > slight {
			return true
		}
	}
	return false
}

// dependence returns the strongest evidence, as a normal deviate, that the residuals' size
// goes with their leverage or with a span of the history.
func dependence(p *plan.Plan, m *sample.Model, h *sample.History, residuals, leverage []float64) float64 {
	gaussian, sizes := p.Settings.Family == family.Gaussian, make([]float64, m.Count)
	for row, e := range residuals {
		if m.Counts != nil {
			e /= math.Sqrt(m.Counts[row])
		}
		// Only the square of a count's residual is free of its mean.
		if sizes[row] = e * e; gaussian {
			sizes[row] = math.Abs(e)
		}
	}
	sample.Centre(sizes)
	strongest := 0.0
	for _, values := range append(h.Sums(h.Values, h.Edges), slices.Clone(leverage)) {
		sample.Centre(values)
		chance := kernel.Dot(values, values) * kernel.Dot(sizes, sizes) / float64(m.Count)
		if !gaussian {
			chance *= max(m.Unevenness(values, sizes), 1)
		}
		if z := math.Abs(kernel.Dot(values, sizes)) / math.Sqrt(chance); z > strongest {
			strongest = z
		}
	}
	return strongest
}
