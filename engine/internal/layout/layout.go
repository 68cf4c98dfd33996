// Package layout says which column of the data plays which role.
package layout

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"lagcut/engine/internal/bend"
	"lagcut/engine/internal/pattern"
	"lagcut/engine/internal/text"
	"lagcut/engine/series"
)

// Layout says which column plays which role. An empty name is a role not used.
type Layout struct {
	Response, Weights, Offset, Time, Group string
	By                                     string // whose levels each have their own curves

	Curves           []Curve
	Bends            []Bend
	Covariates       []Covariate
	Clock            series.Clock
	Spelling         string // of the dates in Time, if that is text
	ComputedResponse bool   // from the column whose name it bears, which new rows cannot supply
	Zone             string // of the times in Time, as series.Timeline gives it; empty if that is unknown
	Missing          string

	Dates            []string `saved:"-"` // columns that may show the times of rows that have no Time
	NewLevelsMissing bool     `saved:"-"` // a prediction is missing at an unknown level, and no error
	AbsentBy         string   `saved:"-"` // the fit's column of levels, where new rows lack it
	FitZone          string   `saved:"-"` // in which the times of a prediction count
	TickLabels       bool     `saved:"-"` // times are labelled by their ticks, as in the levels that version 2 saved
}

// The values of Layout.Missing.
const (
	Refuse      = "error"
	Drop        = "drop"
	Interpolate = "interpolate"
)

// Curve is one predictor's history.
type Curve struct {
	Name, Unit string
	Columns    []string  // one Matrix, Nested or series column, or one column a lag
	Fields     []string  // the names of the lags' columns, if they have any
	Lags       []float64 // as given; increasing for a series

	Series      bool
	First, Last int      // a series' nearest and farthest lag, in steps
	Before      *float64 // a series' value before a group's first row, if it is known

	Range   *bend.Range // set where the effect was allowed to bend
	Counted bool        // nothing gave the lags, so they count the columns from 0

	Pick []int `saved:"-"` // the children of a Nested column to read; nil for all
}

// ColumnLags returns the lags in the order in which a Block holds them. A
// window of a series runs forward in time, so its farthest lag comes first.
func (c *Curve) ColumnLags() []float64 {
	if !c.Series {
		return c.Lags
	}
	lags := slices.Clone(c.Lags)
	slices.Reverse(lags)
	return lags
}

// Label names the curve in a message. The default name reads the same from
// every language.
func (c *Curve) Label() string {
	switch {
	case c.Series:
		return "column " + text.Quote(c.Columns[0])
	case c.Name == "x" || c.Name == "X":
		return "X"
	}
	return "curve " + text.Quote(c.Name)
}

// WithUnit writes a lag with its unit.
func (c *Curve) WithUnit(lag float64) string {
	if c.Unit == "" {
		return text.Digits(lag, 5)
	}
	unit := c.Unit
	if name, rest, _ := strings.Cut(unit, " "); math.Abs(lag) == 1 && slices.Contains(plurals, name) {
		unit = strings.TrimSpace(strings.TrimSuffix(name, "s") + " " + rest)
	}
	return text.Digits(lag, 5) + " " + text.Plain(unit)
}

// plurals are the units that a clock gives.
var plurals = strings.Fields("steps rows units seconds minutes hours days weekdays weeks months quarters years")

// Reference returns the value that effects are measured from, unless one is given: the
// median where the effect was allowed to bend, and otherwise 0.
func (c *Curve) Reference(given *float64) float64 {
	switch {
	case given != nil:
		return *given
	case c.Range != nil:
		return c.Range.Median
	}
	return 0
}

// Covariate is a term with an ordinary linear effect: a column, unless it has a Pattern or Absorbs.
type Covariate struct {
	Name        string
	Categorical bool

	Pattern *pattern.Pattern // a function of the rows' times
	Absorbs []string         // the columns whose combinations of levels each get an intercept
	Random  bool             // those intercepts are drawn from a normal distribution
	Crossed bool             // or they are fixed, and add to those of other factors
	// Shared says what makes a level of a random factor that the fit found by itself, and which
	// has no columns. Such factors come last.
	Shared string

	Uniform []string `saved:"-"` // the crossed levels with one outcome throughout, whose rows a fit leaves out
}

// The values of Covariate.Shared.
const (
	History = "history" // the rows with the same values of the curve that Name names
	Times   = "time"    // the rows of a panel at one time
)

// Option returns the one that gives a covariate with Absorbs.
func (c Covariate) Option() string {
	if c.Random {
		return "random"
	}
	return "absorb"
}

// Columns returns the columns of the data that the covariate is read from.
func (c Covariate) Columns() []string {
	if c.Pattern != nil || c.Absorbs != nil {
		return c.Absorbs
	}
	return []string{c.Name}
}

// Plain reports whether the covariate is one of the user's columns.
func (c Covariate) Plain() bool { return c.Pattern == nil && c.Absorbs == nil }

// Label names the covariate in a message.
func (c Covariate) Label() string {
	if c.Absorbs != nil {
		return c.Option() + " " + text.List(c.Absorbs, "and")
	}
	return "covariate " + text.Quote(c.Name)
}

// Label names a column in a message, by its role alone if that is its name.
func Label(role, name string) string {
	if name == role {
		return role
	}
	if role == "y" {
		role = "response"
	}
	return fmt.Sprintf("%s column %s", role, text.Quote(name))
}

// OwnHistories returns the positions of the curves that are the response's own past.
func (l *Layout) OwnHistories() (own []int) {
	for i, c := range l.Curves {
		if c.Series && c.First > 0 && c.Columns[0] == l.Response {
			own = append(own, i)
		}
	}
	return own
}

// HasSeries reports whether any curve is a series.
func (l *Layout) HasSeries() bool {
	return slices.ContainsFunc(l.Curves, func(c Curve) bool { return c.Series })
}

// CountsRows reports whether a row's step is its place in its group, which its time does not give.
func (l *Layout) CountsRows() bool { return l.Time == "" || l.Clock.ByRow() }

// HasPattern reports whether there is a trend or a season.
func (l *Layout) HasPattern() bool {
	return slices.ContainsFunc(l.Covariates, func(c Covariate) bool { return c.Pattern != nil })
}

// HasTrend reports whether there is a trend.
func (l *Layout) HasTrend() bool {
	return slices.ContainsFunc(l.Covariates, func(c Covariate) bool { return c.Pattern != nil && c.Pattern.Period == 0 })
}

// Absorbed returns the position of the covariate whose levels are absorbed, or −1.
func (l *Layout) Absorbed() int {
	return slices.IndexFunc(l.Covariates, func(c Covariate) bool { return c.Absorbs != nil && !c.Random && !c.Crossed })
}

// Random returns the positions of the covariates whose levels have random intercepts.
func (l *Layout) Random() []int { return l.positions(func(c Covariate) bool { return c.Random }) }

// Sharing returns a copy with further factors of shared errors.
func (l *Layout) Sharing(factors ...Covariate) *Layout {
	wider := *l
	wider.Covariates = slices.Concat(l.Covariates, factors)
	return &wider
}

// Series returns the columns whose combinations of levels are each a series.
func (l *Layout) Series() []string {
	return slices.DeleteFunc(slices.Compact([]string{l.By, l.Group}), func(name string) bool { return name == "" })
}

// OfLevel returns the layout of one level's rows, with patterns of its own.
func (l *Layout) OfLevel() *Layout {
	own := *l
	own.By, own.Dates, own.Covariates = "", nil, slices.Clone(l.Covariates)
	for i, c := range own.Covariates {
		if c.Pattern != nil {
			copied := *c.Pattern
			own.Covariates[i].Pattern = &copied
		}
	}
	return &own
}

// Names returns every column that a fit needs, which the Dates are not.
func (l *Layout) Names() []string {
	names := []string{l.Response, l.Weights, l.Offset, l.Time, l.Group, l.By}
	names = slices.DeleteFunc(names, func(name string) bool { return name == "" })
	for _, c := range l.Curves {
		names = append(names, c.Columns...)
	}
	for _, c := range l.Covariates {
		names = append(names, c.Columns()...)
	}
	return names
}

// Window returns the most steps that a series' window covers, counting from its own row.
func (l *Layout) Window() (steps int) {
	for _, c := range l.Curves {
		steps = max(steps, c.Last-min(c.First, 0))
	}
	return steps
}
