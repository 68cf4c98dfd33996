// Package plan is the first stage of a fit. From a request and the columns it makes the
// settings, the columns' roles and the bases.
package plan

import (
	"cmp"
	"reflect"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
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
}

// New checks the settings and gives each curve its space.
func New(s Settings, l *layout.Layout, run option.Run) (*Plan, error) {
	if err := s.Check(l); err != nil {
		return nil, err
	}
	run.Threads = Threads(run)
	p, coefficients := &Plan{Settings: s, Layout: l, Run: run}, 0
	for i := range l.Curves {
		p.Spaces = append(p.Spaces, p.NewSpace(i))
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

// NewSpace returns a curve's space under the plan's settings.
func (p *Plan) NewSpace(curve int) Space {
	s, c := &p.Settings, &p.Layout.Curves[curve]
	lags := c.ColumnLags()
	intervals := cmp.Or(s.Curves[curve].Intervals, min(len(lags)-1, defaultIntervals))
	sp := Space{Basis: basis.Uniform(slices.Min(lags), slices.Max(lags), intervals, s.Degree), Grid: lags, Rule: s.Quadrature}
	if s.Shaped() {
		sp.shape(s.Curves[curve], lags)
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
		if own := s.Curves[curve]; s.Shaped() && own.Intervals == 0 {
			_, sorted := basis.Ascending(lags)
			sp.FirstKnots = firstGiven(own.Knots, profile.Grid(sorted))
			sp.Basis.Knots = sp.FirstKnots
		}
		sp.Mapping, sp.Grid = sp.Basis.Design(lags, sp.Rule), nil
		return sp
	}
	sp.design = sp.Basis.Design(sp.Grid, sp.Rule)
	return sp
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
		if reflect.DeepEqual(p.Spaces[i].Mapping, even.NewSpace(i).Mapping) {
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
