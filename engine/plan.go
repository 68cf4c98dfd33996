package engine

import (
	"cmp"
	"context"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/profile"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// plan is a request resolved against its data.
type plan struct {
	settings settings
	layout   *rows.Layout
	spaces   []space
	run      Run
}

// space ties a curve's lags to its features, which the moments hold, and those
// to the coefficients of its slope.
type space struct {
	basis   basis.Spline
	mapping *basis.Design // lags → features; nil if they are the same
	design  *basis.Design // features → integrals against the basis; nil if they are the same
	grid    []float64     // the features' lags, if they are values of the curve
	rule    basis.Rule    // for integrals over the grid

	// Where the effect may start late and fade:
	step       float64
	firstKnots []float64 // before any are added
}

// Past this many lags, it is cheaper to map each row to fewer features than to
// keep the moments of all lags. A plain series has a faster route to those.
const (
	widestCurve  = 300
	widestSeries = 1000
	// Knots are placed where the moments of all lags call for them: up to three years of days.
	widestShapedSeries = 1100
)

func newPlan(s settings, l *rows.Layout, run Run) (*plan, error) {
	if err := s.check(l); err != nil {
		return nil, err
	}
	run.Threads = run.threads()
	p, coefficients := &plan{settings: s, layout: l, run: run}, 0
	for i := range l.Curves {
		p.spaces = append(p.spaces, p.newSpace(i))
		coefficients += p.spaces[i].basis.Size()
	}
	if coefficients > mostCoefficients {
		return nil, fault.Input("the curves may have at most %d coefficients together, not %d; pass fewer intervals", mostCoefficients, coefficients)
	}
	if stored := max(coefficients, p.spaces[0].features()); s.Bootstrap*stored > mostReplicateValues {
		return nil, fault.Input("bootstrap must be at most %d with %d coefficients, not %d", mostReplicateValues/stored, stored, s.Bootstrap)
	}
	return p, nil
}

func (p *plan) newSpace(curve int) space {
	s, c := &p.settings, &p.layout.Curves[curve]
	lags := c.ColumnLags()
	intervals := cmp.Or(s.Curves[curve].Intervals, min(len(lags)-1, defaultIntervals))
	sp := space{basis: basis.Uniform(slices.Min(lags), slices.Max(lags), intervals, s.Degree), grid: lags, rule: s.Quadrature}
	if s.shaped() {
		sp.shape(s.Curves[curve], lags)
	}
	widest := widestCurve
	if c.Series && len(p.layout.Curves) <= 2 && p.layout.Weights == "" && s.Family == family.Gaussian && !s.truncates() {
		if widest = widestSeries; s.shaped() {
			widest = widestShapedSeries
		}
	}
	switch {
	case len(lags) > widest && s.truncates():
		sp.mapping, sp.grid = localMeans(lags)
		sp.rule = basis.Trapezoid
	case len(lags) > max(widest, sp.basis.Size()):
		if own := s.Curves[curve]; s.shaped() && own.Intervals == 0 {
			_, sorted := basis.Ascending(lags)
			sp.firstKnots = firstGiven(own.Knots, profile.Grid(sorted))
			sp.basis.Knots = sp.firstKnots
		}
		sp.mapping, sp.grid = sp.basis.Design(lags, sp.rule), nil
		return sp
	}
	sp.design = sp.basis.Design(sp.grid, sp.rule)
	return sp
}

// shape makes the basis a broken line, which can start and end abruptly.
func (s *space) shape(c curveSettings, lags []float64) {
	_, sorted := basis.Ascending(lags)
	if s.step, s.firstKnots = profile.Step(sorted), s.basis.Knots; c.Intervals == 0 {
		s.firstKnots = profile.Knots(sorted)
	}
	s.basis = basis.Spline{Degree: 1, Knots: s.firstKnots}
}

// place moves the knots of a basis whose features are the lags.
func (s *space) place(knots []float64) {
	if s.grid != nil && !slices.Equal(knots, s.basis.Knots) {
		s.basis.Knots = knots
		s.design = s.basis.Design(s.grid, s.rule)
	}
}

// adopt takes the features of a space in which the rows were read. Integrals against
// a broken line serve a smooth basis, which is taken to be straight between their knots.
func (s *space) adopt(read *space) {
	if s.mapping, s.grid = read.mapping, read.grid; read.grid != nil {
		s.design = s.basis.Design(s.grid, s.rule)
		return
	}
	knots := read.basis.Knots
	s.design = s.basis.Design(knots, basis.Trapezoid)
	widths := basis.Trapezoid.Weights(knots)
	for k, weights := range s.design.Weights {
		for i := range weights {
			weights[i] /= widths[s.design.From[k]+i]
		}
	}
}

// localMeans maps a curve to its weighted means around some of its lags. The
// truncation methods need values of the curve, and cannot afford many.
func localMeans(lags []float64) (*basis.Design, []float64) {
	_, sorted := basis.Ascending(lags)
	grid := make([]float64, defaultIntervals+1)
	for j := range grid {
		grid[j] = sorted[j*(len(sorted)-1)/defaultIntervals]
	}
	design := basis.Spline{Degree: 1, Knots: grid}.Design(lags, basis.Trapezoid)
	for _, weights := range design.Weights {
		total := 0.0
		for _, w := range weights {
			total += w
		}
		for i := range weights {
			weights[i] /= total
		}
	}
	return design, grid
}

func (s *space) features() int {
	if s.mapping != nil {
		return s.mapping.Size()
	}
	return len(s.grid)
}

// through applies a design's transpose, where there is one.
func through(design *basis.Design, values []float64) []float64 {
	if design == nil {
		return values
	}
	return design.Effects(values)
}

// pass says how the rows are to be summed.
func (p *plan) pass() rows.Pass {
	pass := rows.Pass{Depth: int(p.settings.AR), Threads: p.run.Threads}
	switch {
	case p.settings.AR == AutoOrder:
		pass.Depth = highestAutoOrder
	case p.settings.AR == 0 && p.layout.HasSeries() && p.layout.Weights == "" && p.settings.Family == family.Gaussian:
		pass.Depth = 1 // to check the residuals, at next to no cost
	}
	for _, s := range p.spaces {
		pass.Maps = append(pass.Maps, s.mapping)
	}
	return pass
}

// open resolves a request against its data. The caller closes the reader.
func open(ctx context.Context, source frame.Source, o *Options) (*plan, *rows.Reader, error) {
	if err := request.Check(*o); err != nil {
		return nil, nil, err
	}
	reader, err := rows.Open(ctx, source)
	if err != nil {
		return nil, nil, err
	}
	reader.FirstRow = o.FirstRow
	p, err := resolve(ctx, reader, o)
	if err != nil {
		reader.Close()
		return nil, nil, err
	}
	return p, reader, nil
}

func resolve(ctx context.Context, reader *rows.Reader, o *Options) (*plan, error) {
	l, specs, err := o.layout(reader.Columns(), o.Missing, o.Family == string(family.Binomial))
	if err != nil {
		return nil, err
	}
	s := defaultSettings(o, len(l.Curves), l.HasSeries()).with(o)
	if err := cmp.Or(s.check(l), o.checkOrdering(&s, l)); err != nil {
		return nil, err
	}
	if !l.HasSeries() && s.AR == 0 {
		return newPlan(s, l, o.Run)
	}
	ordered, err := reader.Order(ctx, l, o.Step)
	if err != nil {
		return nil, err
	}
	l.Clock = ordered.Timeline.Clock
	for i := range l.Curves {
		if l.Curves[i].Series {
			if err := specs[i].setWindow(&l.Curves[i], l); err != nil {
				return nil, err
			}
		}
	}
	p, err := newPlan(s, l, o.Run)
	if err != nil {
		return nil, err
	}
	return p, ordered.Lay(ctx, o.History)
}

func (o *Options) checkOrdering(s *settings, l *rows.Layout) error {
	switch {
	case o.Step != nil && l.Time == "":
		return fault.Input("step applies only with time")
	case o.History > 0 && !l.HasSeries() && s.AR == 0:
		return fault.Input("history applies only to a series (max_lag) or to autoregressive errors (ar)")
	case o.History > 0 && l.Missing == rows.Interpolate && l.HasSeries():
		return fault.Input(`missing="interpolate" is not supported for a series that is split into parts; fill its gaps first`)
	case o.Streaming && s.AR != 0 && !l.HasSeries():
		return fault.Input("autoregressive errors need all curves in order, but a stream is read only once; load the data into memory")
	case o.Streaming && s.Family != family.Gaussian:
		return fault.Input("family=%s reads the rows more than once, but a stream can be read only once; pass an array, a data frame or a Dask collection", text.Quote(string(s.Family)))
	case o.Streaming && s.Bootstrap > 0:
		return fault.Input("bootstrap reads the rows more than once, but a stream can be read only once; load the data into memory, or use the posterior band")
	}
	return nil
}
