// Package figure is the last stage. It lays out a plot as a table of marks, which a host draws
// without knowing what they show.
package figure

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"lagcut/engine/frame"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/report"
	"lagcut/engine/internal/request"
)

// kind is a figure: a panel for each curve, or some panels of the whole fit.
type kind struct {
	name    string
	options []string // that apply to it, of those that do not apply to all
	curve   func(subject) (*panel, error)
	whole   func(*figure) ([]*panel, error)
}

var kinds = []kind{
	{"slope", []string{"level", "band", "ratio", "at", "reference"}, slopePanel, nil},
	{"cutoff", []string{"level"}, cutoffPanel, nil},
	{"cumulative", []string{"level", "band", "ratio", "at", "reference"}, cumulativePanel, nil},
	{"exposure", []string{"level", "band", "ratio", "at", "reference"}, exposurePanel, nil},
	{"surface", []string{"ratio", "at", "reference"}, surfacePanel, nil},
	{"levels", []string{"level", "band", "ratio", "at", "reference"}, nil, levelPanels},
	{"tuning", nil, tuningPanel, nil},
	{"curves", nil, curvesPanel, nil},
	{"forecast", []string{"level"}, nil, forecastPanels},
	{"residuals", nil, nil, residualPanels},
	{"diagnostics", nil, nil, diagnosticPanels},
}

const (
	defaultLevel = 0.95
	defaultBand  = "posterior"
)

// figure is one call of Marks.
type figure struct {
	option.FigureOptions
	ctx      context.Context
	model    *model.Model
	rows     observed
	subjects []subject
	warnings []string
}

// subject is one curve of a figure.
type subject struct {
	*figure
	index int
	curve *layout.Curve
}

// Marks lays out the figure of that name. Only figures that show rows need a source.
func Marks(ctx context.Context, s *model.Model, name string, source frame.Source, options option.FigureOptions) (*frame.Batch, error) {
	var names []string
	for _, k := range kinds {
		names = append(names, k.name)
	}
	if err := cmp.Or(request.OneOf("kind", name, names), request.Check(options), s.Complete()); err != nil {
		return nil, err
	}
	if options.By != nil {
		level, err := s.FindLevel("by", *options.By)
		if err != nil {
			return nil, err
		}
		label := option.Label(level.Label)
		s, options.By = &level.Model, &label
	}
	f, k := &figure{FigureOptions: options, ctx: ctx, model: s}, kinds[slices.Index(names, name)]
	f.Level, f.Band = cmp.Or(f.Level, defaultLevel), cmp.Or(f.Band, defaultBand)
	if err := f.check(k); err != nil {
		return nil, err
	}
	if source != nil {
		release, err := f.rows.read(ctx, source)
		defer release()
		if err == nil && f.By != nil {
			err = f.rows.keepLevel(string(*f.By))
		}
		if err != nil {
			return nil, err
		}
	}
	if err := f.choose(k); err != nil {
		return nil, err
	}
	panels, err := f.panels(k)
	if err != nil {
		return nil, err
	}
	for i := 0; f.By != nil && i < len(panels); i++ {
		if p, label := panels[i], string(*f.By); p.title != label && !strings.HasPrefix(p.title, label+":") {
			p.title = strings.TrimSpace(label + " " + p.title)
		}
	}
	return tabulate(panels, f.warnings), nil
}

// check refuses an option that would have no effect.
func (f *figure) check(k kind) error {
	switch {
	case f.Ratio && f.model.Settings.Family == family.Gaussian:
		return fault.Input("ratio needs a binomial or Poisson fit, but the family is gaussian")
	case f.At != nil && len(f.At) == 0:
		return fault.Input("at must hold at least one value, but is empty")
	}
	for _, o := range []struct {
		name  string
		given bool
	}{{"ratio", f.Ratio}, {"at", f.At != nil}, {"reference", f.Reference != nil}, {"band", f.Band != defaultBand}, {"level", f.Level != defaultLevel}} {
		if !o.given || slices.Contains(k.options, o.name) {
			continue
		}
		var takers []string
		for _, other := range kinds {
			if slices.Contains(other.options, o.name) {
				takers = append(takers, other.name)
			}
		}
		last := len(takers) - 1
		return fault.Input("%s applies to the %s and %s plots, but kind is %q", o.name, strings.Join(takers[:last], ", "), takers[last], k.name)
	}
	return nil
}

// choose finds the curves to draw. Unless they are named, a figure over the predictor's values
// passes over those whose range is unknown.
func (f *figure) choose(k kind) error {
	l := &f.model.Layout
	for _, name := range f.Curve {
		i := slices.IndexFunc(l.Curves, func(c layout.Curve) bool { return c.Name == name })
		if i < 0 {
			return plan.UnknownCurve(l, name)
		}
		f.subjects = append(f.subjects, subject{f, i, &l.Curves[i]})
	}
	if f.subjects != nil {
		return nil
	}
	for i := range l.Curves {
		f.subjects = append(f.subjects, subject{f, i, &l.Curves[i]})
	}
	if (k.name == "exposure" || k.name == "surface") && f.At == nil {
		unranged := func(c subject) bool { return c.curve.Range == nil && !f.rows.hasCurve(c.index) }
		if ranged := slices.DeleteFunc(slices.Clone(f.subjects), unranged); len(ranged) > 0 {
			f.subjects = ranged
		}
	}
	return nil
}

func (f *figure) panels(k kind) ([]*panel, error) {
	if k.whole != nil {
		return k.whole(f)
	}
	var panels []*panel
	for _, c := range f.subjects {
		p, err := k.curve(c)
		if err != nil {
			return nil, err
		}
		p.name = c.name()
		panels = append(panels, p)
	}
	return panels, nil
}

// table is one of package report's.
type table struct{ *frame.Batch }

func (t table) numbers(name string) []float64 { return t.Column(name).Float64 }

func (t table) text(name string, row int) string {
	c := t.Column(name)
	return c.Levels[c.Codes[row]]
}

// table returns the curve's rows of a table, and keeps its warning for the figure.
func (c subject) table(name string, o option.TableOptions) (table, error) {
	o.Run, o.Curve = c.Run, c.curve.Name
	batch, err := report.Table(c.ctx, c.model, name, o)
	t := table{batch}
	if err == nil && batch.Column("warning") != nil && !slices.Contains(c.warnings, t.text("warning", 0)) {
		c.warnings = append(c.warnings, t.text("warning", 0))
	}
	return t, err
}

// window returns the first and last lag.
func (c subject) window() (first, last float64) {
	return slices.Min(c.curve.Lags), slices.Max(c.curve.Lags)
}

// described returns the table "model", which holds every curve.
func (f *figure) described() (table, error) {
	batch, err := report.Table(f.ctx, f.model, "model", option.TableOptions{})
	return table{batch}, err
}
