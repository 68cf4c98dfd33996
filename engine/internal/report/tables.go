// Package report is the last stage. It turns a model into tables, bands and the summary.
package report

import (
	"cmp"
	"context"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/request"
)

// tableKinds lists each table with its columns and the options that apply to it.
var tableKinds = []struct {
	name, columns string
	options       []string
	whole         func(context.Context, *model.Inference, *table, *option.TableOptions) error
	curve         func(context.Context, *model.Inference, *table, int, *option.TableOptions) error
}{
	{"slope", "curve:text lag slope se lower upper", []string{"curve", "t", "level", "kind", "at", "reference"}, nil, bandRows(false)},
	{"cumulative", "curve:text lag effect se lower upper", []string{"curve", "t", "level", "kind", "at", "reference"}, nil, bandRows(true)},
	{"total", "curve:text effect se lower upper", []string{"curve", "level", "kind", "at", "reference"}, nil, totalRow},
	{"long_run", "curve:text estimate se lower upper", []string{"curve", "level", "at", "reference"}, nil, longRunRow},
	{"interval", "curve:text cutoff lower upper p_effect p_beyond", []string{"curve", "level"}, nil, intervalRow},
	{"timing", "curve:text quantity:text share estimate lower upper", []string{"curve", "level", "share", "at", "reference"}, nil, timingRows},
	{"exposure", "curve:text value effect se lower upper", []string{"curve", "at", "reference", "level", "kind"}, nil, exposureRows},
	{"surface", "curve:text value lag slope reach", []string{"curve", "at", "reference", "t", "level"}, nil, surfaceRows},
	{"minimum", "curve:text estimate lower upper", []string{"curve", "level"}, nil, minimumRow},
	{"contrast", "curve:text estimate se lower upper", []string{"curve", "history", "baseline", "level", "kind"}, nil, contrastRow},
	{"draws", "curve:text draw lag slope", []string{"curve", "t", "count", "seed", "at", "reference"}, nil, drawRows},
	{"covariance", "term:text other:text covariance", []string{"t"}, covarianceRows, nil},
	{"leads", "curve:text lead correlation limit", []string{"curve"}, nil, leadRows},
	{"cutoff", "curve:text cutoff probability cumulative", []string{"curve"}, nil, cutoffRows},
	{"tuning", "curve:text smoothing shrinkage cutoff df bic score chosen:logical reason:text", []string{"curve"}, nil, tuningRows},
	{"covariates", "term:text covariate:text level:text estimate se statistic p_value lower upper", []string{"level", "kind"}, covariateRows, nil},
	{"levels", "curve:text level:text rows effect se lower upper reach reach_lower reach_upper", []string{"curve", "level", "share", "kind", "at", "reference"}, nil, levelRows},
	{"random", "factor:text shared:text levels sd persistence", nil, stored(randomRows), nil},
	{"intercepts", "factor:text level:text estimate se", nil, stored(interceptRows), nil},
	{"warnings", "code:text message:text", nil, stored(warningRows), nil},
	{"model", "curve:text name:text number text:text", nil, stored(modelRows), nil},
}

// stored adapts the rows of a table that computes nothing.
func stored(rows func(*model.Inference, *table, *option.TableOptions)) func(context.Context, *model.Inference, *table, *option.TableOptions) error {
	return func(_ context.Context, s *model.Inference, t *table, o *option.TableOptions) error {
		rows(s, t, o)
		return nil
	}
}

const defaultLevel = 0.95

// Table builds the table of that name.
func Table(ctx context.Context, fit *model.Model, name string, options option.TableOptions) (*frame.Batch, error) {
	if options.By != nil || options.Against != nil {
		return ofLevel(ctx, fit, name, options)
	}
	s := model.Infer(fit)
	var names []string
	for _, kind := range tableKinds {
		names = append(names, kind.name)
	}
	if err := cmp.Or(request.OneOf("table", name, names), request.Check(options)); err != nil {
		return nil, err
	}
	kind := tableKinds[slices.Index(names, name)]
	if err := s.Complete(); err != nil && name != "model" && name != "warnings" {
		return nil, err
	}
	own := options
	own.Run = option.Run{}
	for _, option := range request.Given(own) {
		if !slices.Contains(kind.options, option) && (option != "level" || options.Level != defaultLevel) && (option != "kind" || options.Kind != "posterior") &&
			(option != "share" || options.Share != defaultShare) {
			return nil, fault.Input("%s does not apply to the table %q", option, name)
		}
	}
	if options.Curve != "" && !slices.ContainsFunc(s.Layout.Curves, func(c layout.Curve) bool { return c.Name == options.Curve }) {
		return nil, plan.UnknownCurve(&s.Layout, options.Curve)
	}
	options.Level = cmp.Or(options.Level, defaultLevel)
	t := newTable(kind.columns)
	if kind.whole != nil {
		if err := kind.whole(ctx, s, t, &options); err != nil {
			return nil, err
		}
	}
	// These tables need a range, so unless a curve is named they pass over those without one.
	ranged := (name == "minimum" || (name == "exposure" || name == "surface") && options.At == nil) && options.Curve == "" &&
		slices.ContainsFunc(s.Layout.Curves, func(c layout.Curve) bool { return c.Range != nil })
	for i, c := range s.Layout.Curves {
		if kind.curve != nil && (!ranged || c.Range != nil) && cmp.Or(options.Curve, c.Name) == c.Name {
			if err := kind.curve(ctx, s, t, i, &options); err != nil {
				return nil, err
			}
		}
	}
	return model.WithWarning(t.batch(), t.warning), nil
}

func bandRows(cumulative bool) func(context.Context, *model.Inference, *table, int, *option.TableOptions) error {
	return func(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
		c := &s.Layout.Curves[curve]
		v, err := viewAt(s, t, curve, cumulative, o)
		if err != nil {
			return err
		}
		at := lists.FirstGiven(o.T, c.Lags)
		b, err := v.band(ctx, at, o)
		for i, lag := range at {
			t.text(c.Name).numbers(lag).size(b[i])
		}
		return err
	}
}

func totalRow(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	v, err := viewAt(s, t, curve, true, o)
	if err != nil {
		return err
	}
	total, err := v.total(ctx, o)
	t.text(s.Layout.Curves[curve].Name).size(total)
	return err
}

func intervalRow(_ context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	d := s.Terms[curve].Distribution
	lower, upper := d.Interval(o.Level)
	t.text(s.Layout.Curves[curve].Name).numbers(s.Terms[curve].Cutoff, lower, upper, d.Effect(), d.Beyond())
	return nil
}

func cutoffRows(_ context.Context, s *model.Inference, t *table, curve int, _ *option.TableOptions) error {
	d, cumulative := s.Terms[curve].Distribution, 0.0
	for cell := range d.Knots {
		mass := d.Probability[cell]
		if cell == len(d.Knots)-1 {
			mass += d.Beyond()
		}
		cumulative = min(cumulative+mass, 1)
		t.text(s.Layout.Curves[curve].Name).numbers(d.Cutoff(cell), mass, cumulative)
	}
	return nil
}

func leadRows(_ context.Context, s *model.Inference, t *table, curve int, _ *option.TableOptions) error {
	if curve >= len(s.Leads) {
		return nil
	}
	own := s.Leads[curve]
	for k, correlation := range own.Correlations {
		t.text(s.Layout.Curves[curve].Name).numbers(float64(own.First+k)*s.Layout.Clock.Spacing(), correlation, own.Limit)
	}
	return nil
}

func warningRows(s *model.Inference, t *table, _ *option.TableOptions) {
	for _, w := range s.Warnings {
		t.text(w.Code, w.Message)
	}
}
