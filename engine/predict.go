package engine

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

func errPending() error {
	return fault.Input("the model is pending: compute the moments again with it, and fit those")
}

// Predict returns the column "prediction", with a value for every row in the
// order given: NaN where an input is missing or a window is incomplete. It is
// the mean given the inputs, and makes no use of autoregressive errors.
func (m *Model) Predict(ctx context.Context, source frame.Source, options PredictOptions) (*frame.Batch, error) {
	if err := request.Check(options); err != nil {
		return nil, err
	}
	if m.pending() {
		return nil, errPending()
	}
	reader, err := rows.Open(ctx, source)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	reader.FirstRow = options.FirstRow
	l, err := options.match(&m.state.Layout, reader.Columns())
	if err != nil {
		return nil, err
	}
	values := []float64{}
	if l.HasSeries() {
		ordered, err := reader.Order(ctx, l, nil)
		if err == nil {
			err = ordered.Lay(ctx, 0)
		}
		if err != nil {
			return nil, err
		}
		values = slices.Repeat([]float64{math.NaN()}, reader.Rows())
	}
	threads := options.threads()
	err = reader.Each(ctx, l, func(b *rows.Block) error {
		links, err := m.state.Predictor.Apply(ctx, b, threads)
		if !l.HasSeries() {
			values = append(values, links...)
			options.report("rows", len(values), 0)
			return err
		}
		for row, link := range links {
			if at := b.Source(row); at >= 0 {
				values[at] = link
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for i := 0; options.Type != "link" && i < len(values); i++ {
		values[i] = m.state.Settings.Family.Mean(values[i])
	}
	return &frame.Batch{Rows: len(values), Columns: []frame.Column{frame.Numbers("prediction", values)}}, nil
}

// match returns the layout of a fit, pointed at the columns of new data.
func (in *Inputs) match(fit *rows.Layout, index rows.Index) (*rows.Layout, error) {
	l := &rows.Layout{Offset: cmp.Or(in.Offset, fit.Offset), Covariates: slices.Clone(fit.Covariates), Clock: fit.Clock, Missing: rows.Drop}
	if fit.Missing == rows.Interpolate {
		l.Missing = rows.Interpolate
	}
	if fit.HasSeries() {
		l.Time, l.Group = cmp.Or(in.Time, fit.Time), cmp.Or(in.Group, fit.Group)
	}
	if in.Time != "" && fit.Time == "" {
		return nil, fault.Input("time does not apply, since the fit took its rows as steps in order")
	}
	if in.Covariates != nil && len(in.Covariates) != len(l.Covariates) {
		return nil, fault.Input("covariates has %s but the model has %d", text.Count(len(in.Covariates), "column"), len(l.Covariates))
	}
	for i, name := range in.Covariates {
		l.Covariates[i].Name = name
	}
	for _, spec := range in.Curves {
		if len(fit.Curves) > 1 && !slices.ContainsFunc(fit.Curves, func(c rows.Curve) bool { return c.Name == spec.Name }) {
			return nil, unknownCurve(fit, spec.Name)
		}
	}
	for i, c := range fit.Curves {
		if c.Columns = in.columnsOf(fit, i, index); !c.Series {
			if err := matchLags(&c, index); err != nil {
				return nil, err
			}
		}
		l.Curves = append(l.Curves, c)
	}
	return l, checkPresent(l, index)
}

// checkPresent names every missing column at once.
func checkPresent(l *rows.Layout, index rows.Index) error {
	absent := slices.DeleteFunc(l.Names(), index.Has)
	if len(absent) == 0 {
		return nil
	}
	return fault.Input("the data lacks %s that the model needs: %s", text.Count(len(absent), "column"), text.List(absent, "and"))
}

func unknownCurve(l *rows.Layout, name string) error {
	names := make([]string, len(l.Curves))
	for i, c := range l.Curves {
		names[i] = c.Name
	}
	return request.OneOf("curve", name, names)
}

// columnsOf returns the columns that hold a curve, or the lags among which to
// look for it.
func (in *Inputs) columnsOf(fit *rows.Layout, curve int, index rows.Index) []string {
	c, alone := &fit.Curves[curve], len(fit.Curves) == 1
	for _, spec := range in.Curves {
		if spec.Name == c.Name || alone {
			if spec.Columns == nil {
				return []string{cmp.Or(spec.Name, c.Name)}
			}
			return spec.Columns
		}
	}
	switch {
	case alone && len(in.X) > 0:
		return in.X
	case len(in.X) == len(fit.Curves):
		return in.X[curve : curve+1]
	case c.Series || index.Has(c.Columns[0]):
		return c.Columns
	case holdsCurve(index, c.Name):
		return []string{c.Name}
	}
	// Each language has its own name for a lone matrix.
	if whole := slices.DeleteFunc(index.Names(), func(name string) bool { return !holdsCurve(index, name) }); alone && len(whole) == 1 {
		return whole
	}
	if found, absent := findLags(c, index.Names()); len(absent) < len(c.Lags)/2+1 && len(found) > 0 {
		return index.Names()
	}
	return c.Columns
}

// matchLags puts a curve's columns in the order of the fit's, where they are named.
func matchLags(c *rows.Curve, index rows.Index) error {
	names, nested := c.Columns, len(c.Columns) == 1 && holdsCurve(index, c.Columns[0])
	if nested {
		columns, err := index.LagColumns(c)
		if err != nil || len(columns) == 1 && columns[0].Kind == frame.Matrix {
			return err
		}
		names = fieldNames(columns)
	}
	if names == nil || !nested && len(names) == 1 || slices.Equal(names, c.Fields) {
		return nil
	}
	found, absent := findLags(c, names)
	switch {
	case len(absent) > 0 && c.Fields == nil && (len(names) == len(c.Lags) || len(found) == 0):
		// The fit had no names, so these may be any labels.
	case len(absent) > 0:
		return fault.Input("%s lacks %s that the model needs: %s", c.Label(), text.Count(len(absent), "column"), text.List(absent, "and"))
	case nested:
		c.Pick = found
	default:
		c.Columns = make([]string, len(found))
		for i, at := range found {
			c.Columns[i] = names[at]
		}
	}
	return nil
}

// findLags returns the position among names of each of a curve's lags, and the
// lags that are absent. Names that are numbers match by value, also after R
// has put an X before them.
func findLags(c *rows.Curve, names []string) (found []int, absent []string) {
	key := func(name string) string {
		if value, ok := text.ParseNumber(strings.TrimPrefix(name, "X")); ok {
			return text.Number(value)
		}
		return name
	}
	exact, loose := make(map[string]int, len(names)), make(map[string]int, len(names))
	for at, name := range names {
		exact[name], loose[key(name)] = at, at
	}
	for i, lag := range c.Lags {
		name := text.Number(lag)
		if c.Fields != nil {
			name = c.Fields[i]
		}
		at, ok := exact[name]
		if !ok {
			at, ok = loose[key(name)]
		}
		if ok {
			found = append(found, at)
		} else {
			absent = append(absent, name)
		}
	}
	return found, absent
}
