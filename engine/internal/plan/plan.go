// Package plan is the first stage of a fit. From a request and the columns it makes the
// settings, the columns' roles and the bases.
package plan

import (
	"cmp"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/text"
)

// Plan is a request resolved against its data.
type Plan struct {
	Settings Settings
	Layout   *layout.Layout
	Spaces   []Space
	Run      option.Run
	Known    *Known // where only the rest is to be fitted
}

// Known is what pooling has found of one level.
type Known struct {
	Terms  [][]float64 // their coefficients
	Shared []float64   // those of the keys that are no patterns
	DF     float64     // that the terms take from the level's rows
	Noise  float64     // that its rows are expected to have
}

// New checks the settings and gives each term its space.
func New(s Settings, l *layout.Layout, run option.Run) (*Plan, error) {
	if err := s.Check(l); err != nil {
		return nil, err
	}
	run.Threads = Threads(run)
	p, coefficients := &Plan{Settings: s, Layout: l, Run: run}, 0
	for i, term := range l.Terms() {
		p.Spaces = append(p.Spaces, p.NewSpace(term))
		coefficients += p.Spaces[i].Basis.Size()
	}
	if coefficients > MostCoefficients {
		return nil, fault.Input("the curves may have at most %d coefficients together, not %d; pass fewer intervals", MostCoefficients, coefficients)
	}
	if stored := max(coefficients, p.Spaces[0].Features()); s.Bootstrap*stored > mostReplicateValues {
		return nil, fault.Input("bootstrap must be at most %d with %d coefficients, not %d", mostReplicateValues/stored, stored, s.Bootstrap)
	}
	return p, nil
}

// NewSpace returns a term's space under the plan's settings.
func (p *Plan) NewSpace(t layout.Term) Space {
	if !t.Alone {
		return p.sharedSpace(t)
	}
	s, c, own := &p.Settings, &p.Layout.Curves[t.Curve], p.Settings.Curves[t.Curve]
	lags := c.ColumnLags()
	intervals := cmp.Or(own.Intervals, min(len(lags)-1, defaultIntervals))
	sp := Space{Term: t, Basis: basis.Uniform(slices.Min(lags), slices.Max(lags), intervals, s.Degree), Grid: lags, Rule: s.Quadrature}
	if s.Shaped() {
		sp.shape(own, lags)
	}
	widest := widestCurve
	if c.Series && len(p.Layout.Curves) <= 2 && p.Layout.Weights == "" && s.Family == family.Gaussian && !s.truncates() {
		if widest = widestSeries; s.Shaped() {
			widest = widestShapedSeries
		}
	}
	switch {
	case len(lags) > widest && s.truncates():
		sp.Mapping, sp.Grid = localMeans(lags)
		sp.Rule = basis.Trapezoid
	case len(lags) > max(widest, sp.Basis.Size()):
		if sp.FreeKnots {
			_, sorted := basis.Ascending(lags)
			sp.FirstKnots = lists.FirstGiven(own.Knots, profile.Grid(sorted))
			sp.Basis.Knots = sp.FirstKnots
		}
		sp.Mapping, sp.Grid = sp.Basis.Design(lags, sp.Rule), nil
		return sp
	}
	sp.design = sp.Basis.Design(sp.Grid, sp.Rule)
	return sp
}

// sharedSpace returns the space of a term whose curve has others. They share their knots,
// which are few, since each stands for a coefficient of every transform.
func (p *Plan) sharedSpace(t layout.Term) Space {
	const widest, knotsOfLags, knotsOfMeans = 200, 42, 30
	lags := p.Layout.Curves[t.Curve].ColumnLags()
	_, sorted := basis.Ascending(lags)
	knots := profile.Few(sorted, knotsOfLags)
	if len(lags) > widest {
		knots = profile.Few(sorted, knotsOfMeans)
	}
	if given := p.Settings.Curves[t.Curve].Intervals; given > 0 {
		knots = basis.Uniform(sorted[0], sorted[len(sorted)-1], given, 1).Knots
	}
	sp := Space{Term: t, Basis: basis.Spline{Degree: 1, Knots: knots}, Grid: slices.Repeat(lags, t.Transforms()), Rule: p.Settings.Quadrature, Step: profile.Step(sorted)}
	sp.design = t.Design(sp.Basis, sp.Rule)
	sp.Basis.Knots = profile.Interleave(knots, t.Transforms())
	if sp.FirstKnots = sp.Basis.Knots; len(lags) > widest {
		sp.Mapping, sp.design, sp.Grid = sp.design, nil, nil
	}
	return sp
}

// Overlaps reports whether any curve has several terms. Their columns are much alike, so they
// must be estimated together.
func (p *Plan) Overlaps() bool { return len(p.Spaces) > len(p.Layout.Curves) }

// FirstFeature returns the position of a term's features among all.
func (p *Plan) FirstFeature(term int) (first int) {
	for i := range term {
		first += p.Spaces[i].Features()
	}
	return first
}

// Rise returns all features of a row in which one curve's line is 1 at every lag, and the rest 0.
// Their effect is that curve's total.
func (p *Plan) Rise(curve int) []float64 {
	rise, first, sp := make([]float64, p.FirstFeature(len(p.Spaces))), p.FirstFeature(curve), &p.Spaces[curve]
	for j := range sp.Features() {
		_, weights := designRow(sp.Mapping, j)
		rise[first+j] = floats.Sum(weights)
	}
	return rise
}

// Ladders returns each term's Ladder.
func (p *Plan) Ladders() (ladders [][]float64) {
	for _, sp := range p.Spaces {
		ladders = append(ladders, p.Settings.Ladder(sp.Curve))
	}
	return ladders
}

// Integrals takes a vector over all features to one over all coefficients.
func (p *Plan) Integrals(features []float64) []float64 {
	var all []float64
	for _, sp := range p.Spaces {
		own := features[:sp.Features()]
		if features = features[sp.Features():]; sp.design != nil {
			mapped := make([]float64, sp.design.Size())
			sp.design.Apply(mapped, own)
			own = mapped
		}
		all = append(all, own...)
	}
	return all
}

// EffectsOf is the transpose of integrals: the features' effects under each
// curve's coefficients.
func (p *Plan) EffectsOf(coefficients [][]float64) []float64 {
	var all []float64
	for i, sp := range p.Spaces {
		all = append(all, Through(sp.design, coefficients[i])...)
	}
	return all
}

// IntegrateRows adds DᵀA to dst, for a matrix A with a row for each feature.
func (p *Plan) IntegrateRows(dst, a []float64, stride, width int) {
	for _, sp := range p.Spaces {
		for k := range sp.Basis.Size() {
			from, weights := designRow(sp.design, k)
			for j, w := range weights {
				kernel.Axpy(w, a[(from+j)*stride:][:width], dst)
			}
			dst = dst[width:]
		}
		a = a[sp.Features()*stride:]
	}
}

func designRow(d *basis.Design, k int) (from int, weights []float64) {
	if d == nil {
		return k, []float64{1}
	}
	return d.From[k], d.Weights[k]
}

// mostKnots bounds the knots that a curve can be refined to.
const mostKnots = 300

// KnotBudget returns how many knots each curve may have.
func (p *Plan) KnotBudget() int { return min(mostKnots, MostCoefficients/len(p.Spaces)) }

// adopt lets an even profile use the features of a shaped one, wherever it could have
// used those of its own default.
func (p *Plan) adopt(before *Plan) {
	even := *before
	even.Settings.Profile = "even"
	for i := range p.Spaces {
		if reflect.DeepEqual(p.Spaces[i].Mapping, even.NewSpace(p.Spaces[i].Term).Mapping) {
			p.Spaces[i].adopt(&before.Spaces[i])
		}
	}
}

// changesRows names an option that needs other moments than an earlier plan's.
func (p *Plan) changesRows(before *Plan, missing string) string {
	switch {
	case missing != "" && missing != p.Layout.Missing:
		return "missing=" + text.Quote(missing)
	case p.Settings.Family != before.Settings.Family:
		return "family=" + text.Quote(string(p.Settings.Family))
	case p.Settings.Shape != before.Settings.Shape:
		return "shape"
	case p.Settings.Weighting != before.Settings.Weighting:
		return "weighting=" + text.Quote(p.Settings.Weighting)
	case p.Depth() > before.Depth():
		return "a higher ar"
	case !reflect.DeepEqual(p.Maps(), before.Maps()):
		return "with this many lags, a change of method, profile, intervals, degree or quadrature"
	}
	return ""
}

// Depth returns the number of earlier rows that an error may depend on.
func (p *Plan) Depth() int {
	switch s := &p.Settings; {
	case s.AR == option.AutoOrder:
		return option.HighestAutoOrder
	case s.AR == 0 && p.Layout.HasSeries() && p.Layout.Weights == "" && s.Family == family.Gaussian:
		return 1 // to check the residuals, at next to no cost
	}
	return int(p.Settings.AR)
}

// InTime reports whether the rows follow each other in time.
func (p *Plan) InTime() bool {
	return p.Layout.HasSeries() || p.Layout.Time != "" || p.Layout.HasPattern() || p.Depth() > 0
}

// Maps returns what takes each curve's lags to its features.
func (p *Plan) Maps() []*basis.Design {
	var maps []*basis.Design
	for _, s := range p.Spaces {
		maps = append(maps, s.Mapping)
	}
	return maps
}

// mostReplicateValues bounds the coefficients that a model keeps for its band.
const mostReplicateValues = 20_000_000

// Replan returns the plan of moments under further options, unless they would have
// changed the moments.
func Replan(s Settings, l *layout.Layout, o *option.Options) (*Plan, error) {
	before, err := New(s, l, o.Run)
	if err != nil {
		return nil, err
	}
	p, err := New(s.with(o), l, o.Run)
	if err != nil {
		return nil, err
	}
	if before.Settings.Shaped() && !p.Settings.Shaped() {
		p.adopt(before)
	}
	if changed := p.changesRows(before, o.Missing); changed != "" {
		return nil, fault.Input("%s changes how the rows are read; give it when computing the moments", changed)
	}
	return p, nil
}

// CheckLevels refuses more levels of by than memory can hold, given the covariates' columns.
func (p *Plan) CheckLevels(levels, keys int) error {
	const mostLevels, mostValues = 10_000, 40_000_000
	size := keys + 1
	for _, sp := range p.Spaces {
		size += sp.Basis.Size()
	}
	if most := min(mostLevels, mostValues/(size*size)); levels > most {
		return fault.Input("by may have at most %d levels with these curves and covariates, but %s has %d; join some levels, or pass them as random or absorb if only their intercepts differ",
			most, text.Quote(p.Layout.By), levels)
	} else if levels == 0 {
		return fault.Input("no row has a level of %s, and any time and group that it needs; check how they were read", text.Quote(p.Layout.By))
	}
	return nil
}
