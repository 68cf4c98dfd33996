package plan

import (
	"cmp"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
)

// roles gives the columns their roles. The lags of a series wait for its clock.
func roles(d *option.Data, index column.Index, missing string, binary bool) (*layout.Layout, []option.Curve, error) {
	l := &layout.Layout{Response: cmp.Or(d.Y, "y"), Weights: d.Weights, Offset: d.Offset, Time: d.Time, Group: d.Group, By: d.By}
	l.ComputedResponse = d.ComputedY
	response, err := index.Find("y", l.Response)
	if err != nil {
		return nil, nil, err
	}
	if labels := response.Levels; binary && len(labels) == 2 && text.Recognise(labels[0]) == text.Word && text.Recognise(labels[1]) == text.Word {
		return nil, nil, fault.Input("%s holds the labels %s; a binomial response is 0 or 1, so compare it with the label that means 1",
			layout.Label("y", l.Response), text.List(labels, "and"))
	}
	if _, err := index.Find("by", l.By); err != nil && l.By != "" {
		return nil, nil, err
	} else if l.By == l.Response {
		return nil, nil, fault.Input("by must not be the response, %s", text.Quote(l.By))
	}
	for i, name := range d.Covariates {
		column, err := index.Find("covariates", name)
		if err != nil {
			return nil, nil, err
		}
		if name == l.Response {
			return nil, nil, fault.Input("covariates must not include the response, %s", text.Quote(name))
		}
		if slices.Contains(d.Covariates[:i], name) {
			return nil, nil, fault.Input("covariates must be distinct, but %s is repeated", text.Quote(name))
		}
		l.Covariates = append(l.Covariates, layout.Covariate{Name: name, Categorical: column.Kind == frame.Text || column.Kind == frame.Category})
	}
	if err := intercepts(l, index, d); err != nil {
		return nil, nil, err
	}
	specs, err := curveSpecs(d, index, l)
	if err != nil {
		return nil, nil, err
	}
	for i := range specs {
		curve, err := ResolveCurve(&specs[i], index)
		if err != nil {
			return nil, nil, err
		}
		if slices.ContainsFunc(l.Curves, func(c layout.Curve) bool { return c.Name == curve.Name }) {
			return nil, nil, fault.Input("curves must have different names, but two are called %s", text.Quote(curve.Name))
		}
		if !curve.Series && slices.Contains(curve.Columns, l.Response) {
			return nil, nil, fault.Input("%s must not include the response, %s", curve.Label(), text.Quote(l.Response))
		}
		l.Curves = append(l.Curves, curve)
	}
	if l.Missing = cmp.Or(missing, layout.Refuse); l.HasSeries() {
		l.Missing = cmp.Or(missing, layout.Drop)
	}
	return l, specs, allowBends(l, d, specs)
}

func holdsCurve(index column.Index, name string) bool {
	column, err := index.Find("x", name)
	return err == nil && (column.Kind == frame.Matrix || column.Kind == frame.Nested)
}

// curveSpecs returns a description of each curve, with the shared keys filled in.
func curveSpecs(d *option.Data, index column.Index, l *layout.Layout) ([]option.Curve, error) {
	specs, x := slices.Clone(d.Curves), d.X
	switch {
	case specs != nil && x != nil:
		return nil, fault.Input("give x or curves, not both")
	case specs != nil || x != nil:
	case index.Has("x"):
		x = []string{"x"}
	default:
		taken := slices.Concat(l.Names(), d.Dates)
		x = slices.DeleteFunc(index.Names(), func(name string) bool { return slices.Contains(taken, name) })
	}
	if len(x) > 0 && d.MaxLag == nil && !holdsCurve(index, x[0]) {
		specs, x = []option.Curve{{Name: "x", Columns: x}}, nil
	}
	for _, name := range x {
		specs = append(specs, option.Curve{Name: name})
	}
	if len(specs) == 0 || len(specs) > 50 {
		return nil, fault.Input("x must name from 1 to 50 curves or series, not %d", len(specs))
	}
	for i := range specs {
		c := &specs[i]
		if c.Name = cmp.Or(c.Name, "x"); c.Columns == nil {
			c.Columns = []string{c.Name}
		}
		if c.Unit = cmp.Or(c.Unit, d.Unit); c.Lags == nil && c.MaxLag == nil && !c.LagsByName {
			c.Lags, c.MaxLag, c.LagsByName = d.Lags, d.MaxLag, d.LagsByName
		}
		if c.MaxLag != nil || d.MaxLag == nil && len(specs) == 1 {
			c.MinLag, c.Before = cmp.Or(c.MinLag, d.MinLag), cmp.Or(c.Before, d.Before)
		}
	}
	return specs, nil
}
