package engine

import (
	"context"
	"reflect"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// Moments is all that a fit needs of some rows. Moments of parts of the data
// add up to those of the whole. It is immutable.
type Moments struct{ reading reading }

// reading is the saved form of Moments.
type reading struct {
	Settings settings
	Layout   rows.Layout
	Sums     rows.Sums

	// For a response that is not Gaussian: the pending model whose working
	// problem Sums holds, and how well it fits.
	Current *modelState
	Tally   family.Tally
}

// Accumulate reads the rows once. Current is nil, or the pending model of the
// round before where the family takes several.
func Accumulate(ctx context.Context, source frame.Source, options Options, current *Model) (*Moments, error) {
	if options.Bootstrap > 0 {
		return nil, errNoRows()
	}
	if current != nil && options.Profile == "" && current.state.Settings.Profile != "auto" {
		options.Profile = "even" // as the rounds began
	}
	p, reader, err := open(ctx, source, &options)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	if current != nil && !current.pending() {
		return nil, fault.Input("the model given with these rows is complete, and needs no more moments")
	}
	if current != nil {
		if err := sameLayout(&current.state.Layout, p.layout); err != nil {
			return nil, err
		}
	}
	read, err := p.accumulate(ctx, reader, current)
	if err != nil {
		return nil, err
	}
	return &Moments{*read}, nil
}

func errNoRows() error {
	return fault.Input("bootstrap needs the rows, which moments do not keep; fit the data in memory, or use the posterior band")
}

func (p *plan) accumulate(ctx context.Context, reader *rows.Reader, current *Model) (*reading, error) {
	read, pass, done := &reading{Settings: p.settings, Layout: *p.layout}, p.pass(), 0
	if current != nil {
		read.Current = &current.state
	}
	return read, reader.Each(ctx, p.layout, func(block *rows.Block) error {
		target, err := p.target(ctx, block, read.Current, &read.Tally)
		if err == nil && (current == nil || !current.state.Round.Final) {
			err = read.Sums.Add(ctx, pass, block, target)
		}
		done += block.Rows
		p.run.report("rows", done, 0)
		return err
	})
}

// Add returns the moments of both parts together.
func (m *Moments) Add(other *Moments) (*Moments, error) {
	a, b := &m.reading, &other.reading
	if err := sameLayout(&a.Layout, &b.Layout); err != nil {
		return nil, err
	}
	settings, err := sharedSettings(a, b)
	if err != nil {
		return nil, err
	}
	if (a.Current == nil) != (b.Current == nil) || a.Current != nil && !reflect.DeepEqual(a.Current.Predictor, b.Current.Predictor) {
		return nil, fault.Input("moments can only be added if they were computed with the same pending model")
	}
	sum := reading{Settings: settings, Layout: a.Layout, Current: a.Current, Tally: a.Tally}
	sum.Tally.Merge(b.Tally)
	for _, part := range []*reading{a, b} {
		if err := sum.Sums.Merge(&sum.Layout, &part.Sums); err != nil {
			return nil, err
		}
	}
	return &Moments{sum}, nil
}

// sharedSettings returns the settings of a sum. Moments of version 1 name no profile, so
// they add to any that hold the same features, and the sum keeps their even one.
func sharedSettings(a, b *reading) (settings, error) {
	if b.Settings.Profile == "" {
		a, b = b, a
	}
	other := b.Settings
	if a.Settings.Profile == "" {
		other.Profile = ""
	}
	if !reflect.DeepEqual(a.Settings, other) {
		return other, fault.Input("moments can only be added if they were computed with the same options")
	}
	if a.Settings.shaped() != b.Settings.shaped() {
		even, shaped := plan{settings: a.Settings, layout: &a.Layout}, plan{settings: b.Settings, layout: &b.Layout}
		for i := range a.Layout.Curves {
			if even.newSpace(i).mapping != nil || shaped.newSpace(i).mapping != nil {
				return other, fault.Input(`with this many lags, moments from release 0.1.0 can only be added to ones computed with profile="even"`)
			}
		}
	}
	return other, nil
}

func sameLayout(a, b *rows.Layout) error {
	var differs string
	switch {
	case !slices.EqualFunc(a.Curves, b.Curves, func(x, y rows.Curve) bool { return x.Name == y.Name && x.Series == y.Series }):
		differs = "curves"
	case a.Clock != b.Clock:
		return fault.Input("parts of a series must have the same time step, not %v and %v; pass step", a.Clock, b.Clock)
	case !slices.EqualFunc(a.Curves, b.Curves, func(x, y rows.Curve) bool { return slices.Equal(x.Lags, y.Lags) }):
		differs = "lags"
	case !slices.EqualFunc(a.Curves, b.Curves, func(x, y rows.Curve) bool {
		return x.Fields == nil || y.Fields == nil || slices.Equal(x.Fields, y.Fields)
	}):
		differs = "columns, in the same order,"
	case !slices.Equal(a.Covariates, b.Covariates):
		differs = "covariates"
	case a.Response != b.Response || a.Weights != b.Weights || a.Offset != b.Offset || a.Missing != b.Missing:
		differs = "response, weights, offset and missing"
	default:
		return nil
	}
	return fault.Input("moments can only be combined if they have the same %s in every part", differs)
}

// Fit estimates a model from the moments. Options override those that the
// moments were computed with, unless they would have changed the moments.
func (m *Moments) Fit(ctx context.Context, options Options) (*Model, error) {
	if err := request.Check(options); err != nil {
		return nil, err
	}
	read := &m.reading
	if given := request.Given(options.Data); len(given) > 0 {
		return nil, fault.Input("%s describes the rows; give it when computing the moments", given[0])
	}
	if options.Bootstrap > 0 {
		return nil, errNoRows()
	}
	before, err := newPlan(read.Settings, &read.Layout, options.Run)
	if err != nil {
		return nil, err
	}
	p, err := newPlan(read.Settings.with(&options), &read.Layout, options.Run)
	if err != nil {
		return nil, err
	}
	if before.settings.shaped() && !p.settings.shaped() {
		p.adopt(before)
	}
	if changed := p.changesRows(before, options.Missing); changed != "" {
		return nil, fault.Input("%s changes how the rows are read; give it when computing the moments", changed)
	}
	model, _, err := p.advance(ctx, read)
	return model, err
}

// adopt lets an even profile use the features of a shaped one, wherever it could have
// used those of its own default.
func (p *plan) adopt(before *plan) {
	even := *before
	even.settings.Profile = "even"
	for i := range p.spaces {
		if reflect.DeepEqual(p.spaces[i].mapping, even.newSpace(i).mapping) {
			p.spaces[i].adopt(&before.spaces[i])
		}
	}
}

// changesRows names an option that needs other moments than an earlier plan's.
func (p *plan) changesRows(before *plan, missing string) string {
	switch {
	case missing != "" && missing != p.layout.Missing:
		return "missing=" + text.Quote(missing)
	case p.settings.Family != before.settings.Family:
		return "family=" + text.Quote(string(p.settings.Family))
	case p.settings.Weighting != before.settings.Weighting:
		return "weighting=" + text.Quote(p.settings.Weighting)
	case p.pass().Depth > before.pass().Depth:
		return "a higher ar"
	case !reflect.DeepEqual(p.pass().Maps, before.pass().Maps):
		return "with this many lags, a change of method, profile, intervals, degree or quadrature"
	}
	return ""
}
