package plan

import (
	"cmp"
	"slices"
	"strings"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/pattern"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// intercepts adds the covariates whose levels each get an intercept: one of all absorbed
// columns, and one for each random column.
func intercepts(l *layout.Layout, index column.Index, d *option.Data) error {
	var factors []layout.Covariate
	if d.Additive && len(d.Absorb) == 0 {
		return fault.Input("additive applies only with absorb")
	}
	if len(d.Absorb) > 0 {
		factors = append(factors, layout.Covariate{Name: strings.Join(d.Absorb, ":"), Categorical: true, Absorbs: slices.Clone(d.Absorb)})
	}
	for _, name := range d.Random {
		if slices.ContainsFunc(factors, func(c layout.Covariate) bool { return c.Name == name }) {
			return fault.Input("random must name distinct columns that are not absorbed, but %s is repeated", text.Quote(name))
		}
		factors = append(factors, layout.Covariate{Name: name, Categorical: true, Absorbs: []string{name}, Random: true})
	}
	for _, c := range factors {
		for i, name := range c.Absorbs {
			if _, err := index.Find(c.Option(), name); err != nil {
				return err
			}
			if name == l.Response || slices.Contains(c.Absorbs[:i], name) {
				return fault.Input("%s must name distinct columns other than the response, not %s", c.Option(), text.Quote(name))
			}
		}
	}
	l.Covariates = append(l.Covariates, factors...)
	return nil
}

// patterns adds the trend and the seasons. A trend's span waits for the rows.
func (d *Draft) patterns() error {
	l, o := d.Layout, d.Data
	if o.Trend > 0 || o.AutoTrend {
		l.Covariates = append(l.Covariates, layout.Covariate{Name: "trend", Pattern: &pattern.Pattern{Size: o.Trend}})
	}
	for _, span := range o.Season {
		if l.Clock.Scale == series.DatedRows && span.Duration == "" {
			return fault.Input(`with step="row" a season follows the calendar, so it must be a duration such as "1 week" or "1 year", not %v`, span)
		}
		period, err := l.Clock.Calendar().Steps("season", span)
		if err != nil {
			return err
		}
		if period < 2 {
			return fault.Input("season must be at least two steps (of %v), not %v", l.Clock.Calendar(), span)
		}
		season := pattern.Season(period)
		l.Covariates = append(l.Covariates, layout.Covariate{Name: "season(" + cmp.Or(span.Duration, text.Number(span.Number)) + ")", Pattern: &season})
	}
	return nil
}

func timed(o *option.Data) bool { return o.Trend > 0 || o.AutoTrend || len(o.Season) > 0 }

// NeedsPasses names an option that takes more than one pass over the rows, if there is one.
func NeedsPasses(o *option.Options) string {
	switch {
	case o.By != "":
		return "by"
	case len(o.Absorb) > 0:
		return "absorb"
	case len(o.Random) > 0:
		return "random"
	case o.Robust:
		return "robust"
	case o.Trend > 0 || o.AutoTrend:
		return "trend"
	case o.AllNonlinear || len(o.Nonlinear) > 0 || slices.ContainsFunc(o.Curves, func(c option.Curve) bool { return c.Nonlinear }):
		return "nonlinear"
	}
	return ""
}
