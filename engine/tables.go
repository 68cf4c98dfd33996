package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"lagcut/engine/bridge"
	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
)

// tableKinds lists each table with its columns and the options that apply to it.
var tableKinds = []struct {
	name, columns string
	options       []string
	whole         func(*modelState, *table, *TableOptions)
	curve         func(*modelState, context.Context, *table, int, *TableOptions) error
}{
	{"slope", "curve:text lag slope se lower upper", []string{"curve", "t", "level", "kind"}, nil, bandRows(false)},
	{"cumulative", "curve:text lag effect se lower upper", []string{"curve", "t", "level", "kind"}, nil, bandRows(true)},
	{"total", "curve:text effect se lower upper", []string{"curve", "level", "kind"}, nil, (*modelState).totalRow},
	{"interval", "curve:text cutoff lower upper p_effect p_beyond", []string{"curve", "level"}, nil, (*modelState).intervalRow},
	{"timing", "curve:text quantity:text share estimate lower upper", []string{"curve", "level", "share"}, nil, (*modelState).timingRows},
	{"cutoff", "curve:text cutoff probability cumulative", []string{"curve"}, nil, (*modelState).cutoffRows},
	{"tuning", "curve:text smoothing shrinkage cutoff df bic score chosen:logical", []string{"curve"}, nil, (*modelState).tuningRows},
	{"covariates", "term:text covariate:text level:text estimate se statistic p_value lower upper", []string{"level"}, (*modelState).covariateRows, nil},
	{"warnings", "code:text message:text", nil, (*modelState).warningRows, nil},
	{"model", "curve:text name:text number text:text", nil, (*modelState).modelRows, nil},
}

const defaultLevel = 0.95

// Table returns one of the tables that docs/requests.md lists.
func (m *Model) Table(ctx context.Context, name string, options TableOptions) (*frame.Batch, error) {
	var names []string
	for _, kind := range tableKinds {
		names = append(names, kind.name)
	}
	if err := cmp.Or(request.OneOf("table", name, names), request.Check(options)); err != nil {
		return nil, err
	}
	s, kind := &m.state, tableKinds[slices.Index(names, name)]
	if m.pending() && name != "model" && name != "warnings" {
		return nil, errPending()
	}
	own := options
	own.Run = Run{}
	for _, option := range request.Given(own) {
		if !slices.Contains(kind.options, option) && (option != "level" || options.Level != defaultLevel) && (option != "kind" || options.Kind != "posterior") &&
			(option != "share" || options.Share != defaultShare) {
			return nil, fault.Input("%s does not apply to the table %q", option, name)
		}
	}
	if options.Curve != "" && !slices.ContainsFunc(s.Layout.Curves, func(c rows.Curve) bool { return c.Name == options.Curve }) {
		return nil, unknownCurve(&s.Layout, options.Curve)
	}
	options.Level = cmp.Or(options.Level, defaultLevel)
	t := newTable(kind.columns)
	if kind.whole != nil {
		kind.whole(s, t, &options)
	}
	for i, c := range s.Layout.Curves {
		if kind.curve != nil && cmp.Or(options.Curve, c.Name) == c.Name {
			if err := kind.curve(s, ctx, t, i, &options); err != nil {
				return nil, err
			}
		}
	}
	return t.batch(), nil
}

func bandRows(cumulative bool) func(*modelState, context.Context, *table, int, *TableOptions) error {
	return func(s *modelState, ctx context.Context, t *table, curve int, o *TableOptions) error {
		c, at := &s.Layout.Curves[curve], o.T
		if at == nil {
			at = c.Lags
		}
		b, err := s.view(curve, cumulative).band(ctx, at, o)
		for i, lag := range at {
			t.text(c.Name).numbers(lag, b.estimate[i], b.se[i], b.lower[i], b.upper[i])
		}
		return err
	}
}

func (s *modelState) total(ctx context.Context, curve int, o *TableOptions) (band, error) {
	return s.view(curve, true).band(ctx, []float64{slices.Max(s.Layout.Curves[curve].Lags)}, o)
}

func (s *modelState) totalRow(ctx context.Context, t *table, curve int, o *TableOptions) error {
	b, err := s.total(ctx, curve, o)
	t.text(s.Layout.Curves[curve].Name).numbers(b.estimate[0], b.se[0], b.lower[0], b.upper[0])
	return err
}

func (s *modelState) intervalRow(_ context.Context, t *table, curve int, o *TableOptions) error {
	d := s.Terms[curve].Distribution
	lower, upper := d.Interval(o.Level)
	t.text(s.Layout.Curves[curve].Name).numbers(s.Terms[curve].Cutoff, lower, upper, d.Effect(), d.Beyond())
	return nil
}

func (s *modelState) cutoffRows(_ context.Context, t *table, curve int, _ *TableOptions) error {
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

// tuningRows repeats the search, since a model keeps only its winner.
func (s *modelState) tuningRows(ctx context.Context, t *table, curve int, _ *TableOptions) error {
	name, own := s.Layout.Curves[curve].Name, &s.Terms[curve]
	for _, c := range own.Path {
		t.text(name).numbers(own.Smoothing, own.Shrinkage, c.Cutoff, c.DF, c.BIC, c.Score).logical(c.Cutoff == own.Cutoff)
	}
	fits, err := s.search(ctx, curve)
	slices.SortStableFunc(fits, func(a, b bridge.Fit) int {
		return cmp.Or(cmp.Compare(a.Smoothing, b.Smoothing), cmp.Compare(a.Shrinkage, b.Shrinkage))
	})
	// Another machine may round differently, so the winner is found by its values.
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*b }
	chosen := slices.IndexFunc(fits, func(f bridge.Fit) bool { return near(f.Smoothing, own.Smoothing) && near(f.Shrinkage, own.Shrinkage) })
	for i, fit := range fits {
		cutoff := own.Distribution.Cutoff(bridge.Cell(fit.Coefficients, own.Basis.Intervals()))
		t.text(name).numbers(fit.Smoothing, fit.Shrinkage, cutoff, fit.DF, fit.BIC, fit.Score).logical(i == chosen)
	}
	return err
}

func (s *modelState) search(ctx context.Context, curve int) ([]bridge.Fit, error) {
	if s.Settings.Method != methodBridge && s.Settings.Method != methodSpline {
		return nil, nil
	}
	post, err := s.view(curve, false).posterior(ctx)
	if err != nil {
		return nil, err
	}
	if s.Settings.Method == methodSpline {
		fits, _, err := tuneSpline(ctx, post, s.Settings.Curves[curve].Smoothing)
		return fits, err
	}
	tuning, err := bridge.Tune(ctx, post, s.Settings.forBridge(curve), true)
	if err != nil {
		return nil, err
	}
	return tuning.Fits, nil
}

// coefficient is a row of the covariates' table.
type coefficient struct {
	term, covariate, level string
	estimate, se           float64
}

func (s *modelState) coefficients() []coefficient {
	p := &s.Predictor
	all := []coefficient{{term: "(Intercept)", estimate: p.Intercept, se: s.Sigma * s.StandardErrors[0]}}
	for i, key := range p.Keys {
		if isReference(&s.Layout, p.Keys, i) {
			continue
		}
		covariate := s.Layout.Covariates[key.Covariate]
		c := coefficient{covariate.Name, covariate.Name, key.Level, p.Coefficients[i], s.Sigma * s.StandardErrors[1+i]}
		if covariate.Categorical {
			c.term += "[" + key.Level + "]"
		}
		if math.IsNaN(c.se) {
			c.estimate = math.NaN()
		}
		all = append(all, c)
	}
	return all
}

func (s *modelState) pValue(c coefficient) float64 {
	statistic := c.estimate / c.se
	if math.IsNaN(statistic) {
		return statistic
	}
	return 2 * s.reference().CDF(-math.Abs(statistic))
}

func (s *modelState) covariateRows(t *table, o *TableOptions) {
	reach := s.reference().Quantile((1 + o.Level) / 2)
	for _, c := range s.coefficients() {
		t.text(c.term, c.covariate, c.level).numbers(c.estimate, c.se, c.estimate/c.se, s.pValue(c), c.estimate-reach*c.se, c.estimate+reach*c.se)
	}
}

func (s *modelState) warningRows(t *table, _ *TableOptions) {
	for _, w := range s.Warnings {
		t.text(w.Code, w.Message)
	}
}
