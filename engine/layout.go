package engine

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

const mostLags = 100_000

// layout gives the columns their roles. The lags of a series wait for its clock.
func (d *Data) layout(index rows.Index, missing string, binary bool) (*rows.Layout, []Curve, error) {
	l := &rows.Layout{Response: cmp.Or(d.Y, "y"), Weights: d.Weights, Offset: d.Offset, Time: d.Time, Group: d.Group}
	response, err := index.Find("y", l.Response)
	if err != nil {
		return nil, nil, err
	}
	if labels := response.Levels; binary && len(labels) == 2 && text.Recognise(labels[0]) == text.Word && text.Recognise(labels[1]) == text.Word {
		return nil, nil, fault.Input("%s holds the labels %s; a binomial response is 0 or 1, so compare it with the label that means 1",
			rows.Label("y", l.Response), text.List(labels, "and"))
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
		l.Covariates = append(l.Covariates, rows.Covariate{Name: name, Categorical: column.Kind == frame.Text || column.Kind == frame.Category})
	}
	specs, err := d.curves(index, l)
	if err != nil {
		return nil, nil, err
	}
	for i := range specs {
		curve, err := specs[i].resolve(index)
		if err != nil {
			return nil, nil, err
		}
		if slices.ContainsFunc(l.Curves, func(c rows.Curve) bool { return c.Name == curve.Name }) {
			return nil, nil, fault.Input("curves must have different names, but two are called %s", text.Quote(curve.Name))
		}
		if !curve.Series && slices.Contains(curve.Columns, l.Response) {
			return nil, nil, fault.Input("%s must not include the response, %s", curve.Label(), text.Quote(l.Response))
		}
		l.Curves = append(l.Curves, curve)
	}
	if l.Missing = cmp.Or(missing, rows.Refuse); l.HasSeries() {
		l.Missing = cmp.Or(missing, rows.Drop)
	}
	return l, specs, nil
}

func holdsCurve(index rows.Index, name string) bool {
	column, err := index.Find("x", name)
	return err == nil && (column.Kind == frame.Matrix || column.Kind == frame.Nested)
}

// curves returns a description of each curve, with the shared keys filled in.
func (d *Data) curves(index rows.Index, l *rows.Layout) ([]Curve, error) {
	specs, x := slices.Clone(d.Curves), d.X
	switch {
	case specs != nil && x != nil:
		return nil, fault.Input("give x or curves, not both")
	case specs != nil || x != nil:
	case index.Has("x"):
		x = []string{"x"}
	default:
		taken := append([]string{l.Response, l.Weights, l.Offset, l.Time, l.Group}, d.Covariates...)
		x = slices.DeleteFunc(index.Names(), func(name string) bool { return slices.Contains(taken, name) })
	}
	if len(x) > 0 && d.MaxLag == nil && !holdsCurve(index, x[0]) {
		specs, x = []Curve{{Name: "x", Columns: x}}, nil
	}
	for _, name := range x {
		specs = append(specs, Curve{Name: name})
	}
	if len(specs) == 0 || len(specs) > 50 {
		return nil, fault.Input("x must name from 1 to 50 curves or series, not %d", len(specs))
	}
	for i := range specs {
		c := &specs[i]
		if c.Name = cmp.Or(c.Name, "x"); c.Columns == nil {
			c.Columns = []string{c.Name}
		}
		if c.Unit = cmp.Or(c.Unit, d.Unit); c.Lags == nil && c.MaxLag == nil {
			c.Lags, c.MaxLag = d.Lags, d.MaxLag
		}
		if c.MaxLag != nil || d.MaxLag == nil && len(specs) == 1 {
			c.MinLag = cmp.Or(c.MinLag, d.MinLag)
		}
	}
	return specs, nil
}

func (c *Curve) resolve(index rows.Index) (rows.Curve, error) {
	curve := rows.Curve{Name: c.Name, Unit: c.Unit, Columns: slices.Clone(c.Columns), Series: c.MaxLag != nil}
	switch {
	case curve.Series && c.Lags != nil:
		return curve, fault.Input("give lags for a curve or max_lag for a series, not both")
	case curve.Series && len(c.Columns) != 1:
		return curve, fault.Input("a series must be one column, but %s has %d", text.Quote(c.Name), len(c.Columns))
	case curve.Series:
		_, err := index.Strips(&curve)
		return curve, err
	case c.MinLag != nil:
		return curve, fault.Input("min_lag applies only to a series, with max_lag; leave columns out of %s instead", curve.Label())
	}
	columns, err := index.LagColumns(&curve)
	if err != nil {
		return curve, err
	}
	count := len(columns)
	if count == 1 && columns[0].Kind == frame.Matrix {
		count = columns[0].Width
	} else {
		curve.Fields = fieldNames(columns)
	}
	switch {
	case count == 1 && columns[0].Kind == frame.Unsupported:
		return curve, fault.Input("%s must hold one number for each lag, not %s", curve.Label(), columns[0].Type)
	case c.Lags != nil && len(c.Lags) != count:
		return curve, fault.Input("lags has %s but %s has %s", text.Count(len(c.Lags), "value"), curve.Label(), text.Count(count, "column"))
	case count == 1:
		return curve, fault.Input("%s has 1 column but a curve needs at least 2 lags; for a series, pass max_lag", curve.Label())
	case count < 2 || count > mostLags:
		return curve, fault.Input("%s must have from 2 to %d columns, not %d", curve.Label(), mostLags, count)
	}
	if curve.Lags = slices.Clone(c.Lags); c.Lags == nil {
		if curve.Lags, err = defaultLags(&curve, count); err != nil {
			return curve, err
		}
	}
	return curve, checkLags(curve.Lags)
}

// fieldNames returns the names of the columns, or nil unless all have one.
func fieldNames(columns []*frame.Column) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		if names[i] = column.Name; column.Name == "" {
			return nil
		}
	}
	return names
}

// defaultLags reads the lags from the columns' names, or counts from 0. Names
// that are numbers but for a stray few mean a file that was misread.
func defaultLags(c *rows.Curve, count int) ([]float64, error) {
	lags, named, stray := make([]float64, count), 0, ""
	for i, name := range c.Fields {
		var ok bool
		if lags[i], ok = text.ParseNumber(name); ok {
			named++
		} else if stray == "" {
			stray = name
		}
	}
	if named == count {
		return lags, nil
	}
	if named > count/2 || named > 0 && text.Recognise(stray) == text.CommaNumber {
		return nil, fault.Input("the columns of %s are named by lag, except for some such as %s; leave those out or rename them, or pass lags", c.Label(), text.Quote(stray))
	}
	if text.Recognise(stray) == text.Date {
		return nil, fault.Input("the columns of %s are named by date, such as %s, which does not say how long ago each is; pass lags, with 0 for the present",
			c.Label(), text.Quote(stray))
	}
	if i := slices.IndexFunc(c.Fields, isUnheaded); i >= 0 {
		return nil, fault.Input("column %s of %s has no header, so it is not taken for a lag; leave it out, or pass lags", text.Quote(c.Fields[i]), c.Label())
	}
	for i := range lags {
		lags[i] = float64(i)
	}
	return lags, nil
}

// isUnheaded recognises what pandas and pyarrow call a column of row labels.
func isUnheaded(name string) bool {
	return strings.HasPrefix(name, "Unnamed: ") || strings.HasPrefix(name, "__index_level_")
}

func checkLags(lags []float64) error {
	_, sorted := basis.Ascending(lags)
	if sorted[0] < 0 {
		return fault.Input("lags must be 0 or more, not %s; lag 0 is the present and lags grow into the past", text.Number(sorted[0]))
	}
	window := sorted[len(sorted)-1] - sorted[0]
	for i, lag := range sorted[1:] {
		if lag-sorted[i] <= max(1e-12*window, 1e-13*lag) {
			return fault.Input("lags must be distinct, but %s is repeated", text.Number(lag))
		}
	}
	if window < 1e-20 || window > 1e20 {
		return fault.Input("lags must span from 1e-20 to 1e20, not %s; change their unit", text.Number(window))
	}
	return nil
}

// setWindow gives a series its lags.
func (c *Curve) setWindow(curve *rows.Curve, l *rows.Layout) error {
	clock := l.Clock
	last, err := clock.Steps("max_lag", *c.MaxLag)
	if err != nil {
		return err
	}
	nearest := *cmp.Or(c.MinLag, &Span{})
	first, err := clock.Steps("min_lag", nearest)
	if err != nil {
		return err
	}
	switch first, last = math.Ceil(first), math.Floor(last); {
	case last >= mostLags:
		return fault.Input("max_lag must be under %d steps, not %v, which is %s steps", mostLags, *c.MaxLag, text.Number(last))
	case last <= first:
		return fault.Input("max_lag must be at least one step (%v) above min_lag (%v), not %v", clock, nearest, *c.MaxLag)
	case first == 0 && curve.Columns[0] == l.Response:
		return fault.Input("%s is the response, which at lag 0 explains itself; pass a min_lag of at least one step (%v)", curve.Label(), clock)
	}
	curve.First, curve.Last, curve.Unit = int(first), int(last), cmp.Or(curve.Unit, clock.Unit(l.Time))
	for step := first; step <= last; step++ {
		curve.Lags = append(curve.Lags, step*clock.Spacing())
	}
	return checkLags(curve.Lags)
}
