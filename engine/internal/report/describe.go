package report

import (
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
)

// description writes the rows of the "model" table that belong to one curve,
// or to none.
type description struct {
	table *table
	curve string
}

func (d description) numbers(name string, values ...float64) {
	for _, v := range values {
		d.table.text(d.curve, name).numbers(v).text("")
	}
}

func (d description) flag(name string, set bool) {
	if set {
		d.numbers(name, 1)
	} else {
		d.numbers(name, 0)
	}
}

func (d description) text(name string, values ...string) {
	for _, v := range values {
		if v != "" {
			d.table.text(d.curve, name).numbers(math.NaN()).text(v)
		}
	}
}

// modelRows writes the "model" table. A vector takes several rows and an empty one none, and the
// number of a text row is NaN. These names need a word:
//
//	groups      the levels of each set of absorbed intercepts
//	level       each label of by
//	shared      "history" or "time", for random intercepts that the fit found
//	time_scale  "number", or the "second", "day", "weekday" or "month" that counts the step.
//	            Under step="row" it is "numbered row", or for dates "row", whose season is in hours
//	pass        the kind of the next pass. Only "finished" and "prediction" mean anything to a caller
//	fades       the data show no end to the effect
//	tenth       the predictor's 10th percentile
//	shown       the percentiles of the summary and the plots
//	field       the name of each lag's column
func modelRows(s *model.Inference, t *table, _ *option.TableOptions) {
	d, l := description{table: t}, &s.Layout
	d.text("method", s.Settings.Method)
	if s.Settings.Shaped() {
		d.text("profile", "auto")
	} else {
		d.text("profile", "even")
	}
	d.text("family", string(s.Settings.Family))
	d.text("response", l.Response)
	d.text("time", l.Time)
	d.text("time_scale", string(l.Clock.Scale))
	d.text("group", l.Group)
	d.text("by", l.By)
	d.text("level", s.Labels()...)
	d.text("weights", l.Weights)
	d.text("offset", l.Offset)
	for i, c := range l.Covariates {
		switch d.text(c.Option(), c.Absorbs...); {
		case c.Random:
			d.text("shared", c.Shared)
		case c.Plain():
			d.text("covariate", c.Name)
		case c.Absorbs != nil:
			d.numbers("groups", float64(len(s.Predictor.SetsOf(l, i).Levels)))
		case c.Pattern.Period > 0:
			d.numbers("season", c.Pattern.Period*l.Clock.Spacing())
		default:
			d.numbers("trend", float64(c.Pattern.Size))
		}
	}
	if l.Combines() || l.Crossed() != nil {
		d.flag("additive", !l.Combines())
	}
	d.flag("auto_robust", s.Settings.AutoRobust)
	if s.Settings.Robust {
		d.flag("robust", true)
		d.numbers("design_effect", s.DesignEffect)
	}
	for _, w := range s.Warnings {
		d.text("warning", w.Message)
		d.text("warning_code", w.Code)
	}
	d.numbers("intercept", s.Predictor.Intercept)
	d.numbers("sigma", s.Sigma)
	if s.Predictor.Shape > 0 {
		d.numbers("shape", s.Predictor.Shape)
	}
	if s.Settings.Shape > 0 {
		d.numbers("shape_given", 1)
	}
	if s.Layout.ComputedResponse {
		d.numbers("computed_y", 1)
	}
	d.numbers("df", s.DF)
	d.numbers("bic", s.BIC)
	d.numbers("loglik", s.LogLik)
	d.numbers("deviance", s.Deviance)
	d.numbers("r_squared", s.RSquared)
	d.numbers("nobs", s.Observations)
	d.numbers("dropped", float64(s.Dropped.Total()))
	d.numbers("bootstrap", float64(s.Settings.Bootstrap))
	d.numbers("ar", s.AR...)
	d.flag("converged", s.Converged)
	d.flag("pending", s.Complete() != nil)
	if next := s.Next; next != nil {
		d.text("pass", next.Kind)
		d.text("together", next.Together...)
		for _, part := range next.Parts {
			d.numbers("part", float64(part))
		}
	}
	d.flag("series", l.HasSeries())
	for i := range s.Terms[:min(len(s.Terms), len(l.Curves))] {
		describeCurve(s, t, i)
	}
}

func describeCurve(s *model.Inference, t *table, curve int) {
	c, own := &s.Layout.Curves[curve], &s.Terms[curve]
	d := description{t, c.Name}
	lower, upper := own.Distribution.Interval(defaultLevel)
	d.numbers("cutoff", own.Cutoff)
	d.numbers("lower", lower)
	d.numbers("upper", upper)
	view := newView(s, curve, false)
	onset := view.onset(defaultLevel)
	d.numbers("onset", onset.estimate)
	d.numbers("onset_lower", onset.lower)
	d.numbers("onset_upper", onset.upper)
	d.flag("fades", own.Fades())
	d.numbers("p_effect", own.Distribution.Effect())
	d.numbers("p_beyond", own.Distribution.Beyond())
	if s.Pool != nil {
		d.numbers("p_differ", s.Pool.Differ[curve])
	}
	d.numbers("smoothing", own.Smoothing)
	d.numbers("shrinkage", own.Shrinkage)
	d.numbers("min_lag", slices.Min(c.Lags))
	d.numbers("max_lag", slices.Max(c.Lags))
	d.flag("series", c.Series)
	d.numbers("lags", c.Lags...)
	knots, coefficients := own.Basis.Knots, own.Coefficients
	if own.Onsets != nil {
		knots, coefficients = asCubic(own.Basis, own.Coefficients, view.start())
	}
	d.numbers("knots", knots...)
	d.numbers("coefficients", coefficients...)
	if r := c.Range; r != nil {
		d.flag("nonlinear", s.Layout.Bending(curve))
		d.numbers("p_nonlinear", r.Probability)
		d.numbers("reference", r.Median)
		d.numbers("at", r.Default())
		d.numbers("tenth", r.Tenth)
		d.numbers("shown", r.Shown()...)
		d.numbers("low", r.Low)
		d.numbers("high", r.High)
	}
	d.text("unit", c.Unit)
	d.text("column", c.Columns...)
	d.text("field", c.Fields...)
}

// asCubic returns a broken line, zero before start, as the cubic spline that callers
// expect. A knot stands three times where the line may bend, and four where it jumps.
func asCubic(line basis.Spline, values []float64, start float64) (knots, coefficients []float64) {
	corners := line.Knots
	if at, found := slices.BinarySearch(corners, start); !found {
		values = slices.Insert(slices.Clone(values), at, line.Evaluate(values, []float64{start}, 0)...)
		corners = slices.Insert(slices.Clone(corners), at, start)
	}
	knots, coefficients = []float64{corners[0]}, []float64{values[0]}
	for k := 1; k < len(corners); k++ {
		from, to := values[k-1], values[k]
		if corners[k] == start {
			knots, coefficients = append(knots, start), append(coefficients, 0, 0, 0, to)
		} else {
			coefficients = append(coefficients, (2*from+to)/3, (from+2*to)/3, to)
		}
		if knots = append(knots, corners[k]); k+1 < len(corners) {
			knots = append(knots, corners[k], corners[k])
		}
	}
	return knots, coefficients
}
