package plan

import (
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/text"
)

// MostLags bounds the lags of a curve.
const MostLags = 100_000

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

// defaultLags reads the lags from names that are numbers, or from any names if byName
// is set. Otherwise it counts from 0. Names that are numbers but for a stray few mean a
// file that was misread.
func defaultLags(c *layout.Curve, count int, byName bool) ([]float64, error) {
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
	if byName {
		return NamedLags(c)
	}
	if named > count/2 || named > 0 && text.Recognise(stray) == text.CommaNumber {
		return nil, fault.Input("the columns of %s are named by lag, except for some such as %s; leave those out or rename them, or pass lags", c.Label(), text.Quote(stray))
	}
	if text.Recognise(stray) == text.Date {
		return nil, fault.Input("the columns of %s are named by date, such as %s, which does not say how long ago each is; pass lags, with 0 for the present",
			c.Label(), text.Quote(stray))
	}
	for i := range lags {
		lags[i] = float64(i)
	}
	c.Counted = true
	return lags, nil
}

// CheckLags refuses lags that are repeated, of an extreme span, or for a curve none above 0:
// those are more likely times before the present than leads.
func CheckLags(lags []float64, series bool) error {
	_, sorted := basis.Ascending(lags)
	if sorted[0] < 0 && sorted[len(sorted)-1] <= 0 && !series {
		return fault.Input("lags must be 0 or more, not %s; lag 0 is the present and lags grow into the past. Negative lags are leads, which need some lags above 0 beside them", text.Number(sorted[0]))
	}
	window := sorted[len(sorted)-1] - sorted[0]
	for i, lag := range sorted[1:] {
		if lag-sorted[i] <= max(1e-12*window, 1e-13*math.Abs(lag)) {
			return fault.Input("lags must be distinct, but %s is repeated", text.Number(lag))
		}
	}
	if window < 1e-20 || window > 1e20 {
		return fault.Input("lags must span from 1e-20 to 1e20, not %s; change their unit", text.Number(window))
	}
	return nil
}

// ResolveCurve finds a curve's columns and lags.
func ResolveCurve(c *option.Curve, index column.Index) (layout.Curve, error) {
	curve := layout.Curve{Name: c.Name, Unit: c.Unit, Columns: slices.Clone(c.Columns), Series: c.MaxLag != nil, Before: c.Before}
	switch {
	case curve.Series && (c.Lags != nil || c.LagsByName):
		return curve, fault.Input("give lags for a curve or max_lag for a series, not both")
	case curve.Series && len(c.Columns) != 1:
		return curve, fault.Input("a series must be one column, but %s has %d", text.Quote(c.Name), len(c.Columns))
	case curve.Series:
		_, err := index.Strips(&curve)
		return curve, err
	case c.Before != nil:
		return curve, fault.Input("before applies only to a series, with max_lag")
	case c.MinLag != nil:
		return curve, fault.Input("min_lag applies only to a series, with max_lag; leave columns out of %s instead", curve.Label())
	}
	columns, err := index.LagColumns(&curve)
	if err == nil && len(columns) > 1 && len(c.Lags) != len(columns) {
		columns, err = withoutUnheaded(&curve, columns)
	}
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
	case count < 2 || count > MostLags:
		return curve, fault.Input("%s must have from 2 to %d columns, not %d", curve.Label(), MostLags, count)
	}
	if curve.Lags = slices.Clone(c.Lags); c.Lags == nil {
		if curve.Lags, err = defaultLags(&curve, count, c.LagsByName); err != nil {
			return curve, err
		}
	}
	return curve, CheckLags(curve.Lags, false)
}
