package plan

import (
	"cmp"
	"slices"
	"strings"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/request"
	"lagcut/engine/internal/text"
)

// Match returns the layout of a fit, pointed at the columns of new data. With timed, the
// order of the rows matters whatever the curves are.
func Match(in *option.Inputs, fit *layout.Layout, index column.Index, timed bool) (*layout.Layout, error) {
	l := &layout.Layout{Offset: cmp.Or(in.Offset, fit.Offset), Covariates: slices.Clone(fit.Covariates), Bends: fit.Bends, Clock: fit.Clock, Spelling: fit.Spelling, FitZone: fit.Zone, Missing: layout.Drop}
	if fit.Missing == layout.Interpolate {
		l.Missing = layout.Interpolate
	}
	if fit.HasSeries() || fit.HasPattern() || timed {
		l.Time, l.Group = cmp.Or(in.Time, fit.Time), cmp.Or(in.Group, fit.Group)
	}
	if l.By = in.By; in.By == "" && fit.By != "" && index.Has(fit.By) {
		l.By = fit.By
	} else if in.By != "" && fit.By == "" {
		return nil, fault.Input("by does not apply, since the fit has one curve for all rows")
	} else if in.By == "" {
		l.AbsentBy = fit.By
	}
	if in.Time != "" && fit.Time == "" {
		return nil, fault.Input("time does not apply, since the fit took its rows as steps in order")
	}
	plain := len(slices.DeleteFunc(slices.Clone(l.Covariates), func(c layout.Covariate) bool { return !c.Plain() }))
	if in.Covariates != nil && len(in.Covariates) != plain {
		return nil, fault.Input("covariates has %s but the model has %d", text.Count(len(in.Covariates), "column"), plain)
	}
	if err := matchFactors(in, l, index); err != nil {
		return nil, err
	}
	for i, name := range in.Covariates {
		l.Covariates[i].Name = name
	}
	for _, spec := range in.Curves {
		if len(fit.Curves) > 1 && !slices.ContainsFunc(fit.Curves, func(c layout.Curve) bool { return c.Name == spec.Name }) {
			return nil, UnknownCurve(fit, spec.Name)
		}
	}
	for i, c := range fit.Curves {
		c.Columns = columnsOf(in, fit, i, index)
		if err := MatchLags(&c, index); err != nil {
			return nil, err
		}
		l.Curves = append(l.Curves, c)
	}
	return l, checkPresent(l, index)
}

// matchFactors finds the columns of the absorbed and the random levels. Where the data has
// none, every row is of an average level.
func matchFactors(in *option.Inputs, l *layout.Layout, index column.Index) error {
	given, needed := map[string][]string{"absorb": in.Absorb, "random": in.Random}, map[string]int{}
	for i := range l.Covariates {
		c := &l.Covariates[i]
		if c.Shared, c.Uniform = "", nil; len(c.Absorbs) == 0 {
			continue
		}
		from := needed[c.Option()]
		needed[c.Option()] += len(c.Absorbs)
		if names := given[c.Option()]; len(names) >= needed[c.Option()] {
			c.Absorbs = names[from:needed[c.Option()]]
		} else if !slices.ContainsFunc(c.Absorbs, index.Has) {
			c.Absorbs = []string{}
		}
	}
	for _, name := range []string{"absorb", "random"} {
		if given[name] != nil && len(given[name]) != needed[name] {
			return fault.Input("%s must name as many columns as it did in the fit, not %d", name, len(given[name]))
		}
	}
	return nil
}

// checkPresent names every missing column at once.
func checkPresent(l *layout.Layout, index column.Index) error {
	absent := slices.DeleteFunc(l.Names(), index.Has)
	if len(absent) == 0 {
		return nil
	}
	return fault.Input("the data lacks %s that the model needs: %s%s", text.Count(len(absent), "column"), text.List(absent, "and"), index.Hint(absent[0]))
}

// UnknownCurve refuses a name that no curve has.
func UnknownCurve(l *layout.Layout, name string) error {
	names := make([]string, len(l.Curves))
	for i, c := range l.Curves {
		names[i] = c.Name
	}
	return request.OneOf("curve", name, names)
}

// columnsOf returns the columns that hold a curve, or the lags among which to
// look for it.
func columnsOf(in *option.Inputs, fit *layout.Layout, curve int, index column.Index) []string {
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
	alike := func(other layout.Curve) bool { // so the lags' names do not tell the curves apart
		return other.Name != c.Name && slices.Equal(other.Fields, c.Fields) && (c.Fields != nil || slices.Equal(other.Lags, c.Lags))
	}
	if found, absent := findLags(c, index.Names()); len(absent) < len(c.Lags)/2+1 && len(found) > 0 && !slices.ContainsFunc(fit.Curves, alike) {
		return index.Names()
	}
	return c.Columns
}

// MatchLags puts a curve's columns in the order of the fit's, where they are named.
func MatchLags(c *layout.Curve, index column.Index) error {
	if c.Series {
		return nil
	}
	names, nested := c.Columns, len(c.Columns) == 1 && holdsCurve(index, c.Columns[0])
	c.Pick = nil
	if nested {
		columns, err := index.LagColumns(c)
		if err != nil || len(columns) == 1 && columns[0].Kind == frame.Matrix {
			return err
		}
		if names = fieldNames(columns); len(columns) > len(c.Lags) && (c.Fields == nil || names == nil) {
			_, err := withoutUnheaded(c, columns)
			return err
		}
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
func findLags(c *layout.Curve, names []string) (found []int, absent []string) {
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
