// Package series puts rows in time order, finds their step and their gaps, and
// removes autoregressive errors from lagged moments.
package series

import (
	"encoding/json"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// Scale says what a Clock's step is measured in.
type Scale string

// The scales of time. The zero Scale counts rows.
const (
	Numbers Scale = "number" // the time column's own unit
	Seconds Scale = "second"
	Days    Scale = "day"   // which may last 23 or 25 hours
	Months  Scale = "month" // of the calendar
	// Weekdays run from Monday to Friday, and Monday follows Friday.
	Weekdays Scale = "weekday"
	// Under these, each row of a group is one step after the last, however far apart their times are.
	DatedRows    Scale = "row"
	NumberedRows Scale = "numbered row"
)

const (
	hour  = 3600
	day   = 86400.0
	month = 30.436875 * day
)

// Clock is the regular step of a series.
type Clock struct {
	Scale Scale
	Step  float64
}

// ByRow reports whether the steps are the rows in time order.
func (c Clock) ByRow() bool { return c.Scale == DatedRows || c.Scale == NumberedRows }

// Calendar returns the clock of trends and seasons. Rows cannot be counted on from a fit's to
// those of new data, so where they are the steps, patterns go by the time itself.
func (c Clock) Calendar() Clock {
	switch c.Scale {
	case DatedRows:
		return Clock{Seconds, hour}
	case NumberedRows:
		return Clock{Numbers, 1}
	default:
		return c
	}
}

func (c Clock) numeric() bool { return c.Scale == Numbers || c.Scale == NumberedRows }

// Spacing returns the distance between lags, in the unit they are reported in:
// a numeric time's own, and otherwise steps.
func (c Clock) Spacing() float64 {
	if c.Scale == Numbers {
		return c.Step
	}
	return 1
}

// length returns the step in seconds, or in a numeric time's unit.
func (c Clock) length() float64 {
	switch c.Scale {
	case Days, Weekdays:
		return c.Step * day
	case Months:
		return c.Step * month
	default:
		return c.Step
	}
}

// String names one step, such as "15 minutes".
func (c Clock) String() string {
	count, name := c.named()
	if name != "" && count != 1 {
		name += "s"
	}
	return strings.TrimSpace(text.Digits(count, 6) + " " + name)
}

// Unit names the unit of the lags, given the name of the time column.
func (c Clock) Unit(time string) string {
	switch count, name := c.named(); {
	case c.Scale == "":
		return "steps"
	case c.Scale == Numbers:
		if at := slices.IndexFunc(units, func(u unit) bool { return u.heads(time) }); at >= 0 {
			return units[at].name + "s"
		}
		return "units of " + time
	case count == 1:
		return name + "s"
	}
	return "steps of " + c.String()
}

type unit struct {
	name      string
	seconds   float64
	spellings string
}

var units = []unit{
	{"year", 12 * month, "y yr"}, {"quarter", 3 * month, ""}, {"month", month, "mo"}, {"week", 7 * day, "w wk"},
	{"day", day, "d weekday"}, {"hour", 3600, "h hr"}, {"minute", 60, "min"}, {"second", 1, "s sec"},
	{"millisecond", 1e-3, "ms"}, {"microsecond", 1e-6, "us µs"}, {"nanosecond", 1e-9, "ns"},
}

// named returns the step as a whole number of the largest unit that has one.
func (c Clock) named() (float64, string) {
	if c.Scale == "" || c.Scale == Numbers {
		return c.Step, ""
	}
	if c.Scale == Weekdays {
		return c.Step, "weekday"
	}
	if c.ByRow() {
		return c.Step, "row"
	}
	for _, u := range units {
		if count := c.length() / u.seconds; count > 0.5 && math.Abs(count-math.Round(count)) < 1e-9*count {
			return math.Round(count), u.name
		}
	}
	return c.length(), "second"
}

// steps returns how many steps lie between two times, if that is a whole number.
func (c Clock) steps(elapsed float64) (int, bool) {
	count, whole := c.signedSteps(elapsed)
	return count, whole && count >= 1
}

// signedSteps is steps for two times in either order, or equal.
func (c Clock) signedSteps(elapsed float64) (int, bool) {
	slack := 0.05 * c.Step
	switch c.Scale {
	case Days:
		slack = 3700 // a change of the clocks
	case Months:
		slack = 4.7 * day // months differ, and so do their working days
	default:
	}
	count := math.Round(elapsed / c.length())
	return int(max(-1<<40, min(count, 1<<40))), math.Abs(elapsed-count*c.length()) <= slack
}

// Span is a length of time: a number, or a duration if Duration is not empty.
type Span struct {
	Number   float64
	Duration string // such as "30 days", "36h" or "PT15M"
}

func (s Span) String() string {
	if s.Duration != "" {
		return text.Quote(s.Duration)
	}
	return text.Number(s.Number)
}

// Steps returns a span in steps. Within rounding of a whole number, it is one.
// Among weekdays a day is a working day, and a week has five of them.
func (c Clock) Steps(option string, s Span) (float64, error) {
	steps, slack := s.Number/c.Spacing(), 0.01
	if s.Duration != "" {
		seconds, err := s.seconds(option, c.Scale == Weekdays)
		if err != nil {
			return 0, err
		}
		if c.ByRow() {
			return 0, fault.Input(`%s is the duration %v, but with step="row" lags count rows; give a number`, option, s)
		}
		if c.Scale == "" || c.Scale == Numbers {
			return 0, fault.Input("%s is the duration %v, which needs a time column of dates or timestamps; pass one as time, or give a number", option, s)
		}
		if steps = seconds / c.length(); c.Scale == Months {
			slack = 0.09 / c.Step
		}
	}
	if !(steps >= 0) || math.IsInf(steps, 0) {
		return 0, fault.Input("%s must be finite and 0 or more, not %v", option, s)
	}
	if math.Abs(steps-math.Round(steps)) <= slack {
		steps = math.Round(steps)
	}
	return steps, nil
}

var durations = sync.OnceValue(func() (p struct{ part, iso *regexp.Regexp }) {
	const n = `(?:([\d.]+)`
	p.part = regexp.MustCompile(`^\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(\pL+)[\s,]*`)
	p.iso = regexp.MustCompile(`^P` + n + `Y)?` + n + `M)?` + n + `W)?` + n + `D)?(?:T` + n + `H)?` + n + `M)?` + n + `S)?)?$`)
	return p
})

// seconds returns the length of a duration. Working time leaves the weekends out
// of weeks and longer units.
func (s Span) seconds(option string, working bool) (float64, error) {
	bad := fault.Input(`%s must be a number or a duration such as "30 days", "15 min" or "6 months", not %v`, option, s)
	rest, total := s.Duration, 0.0
	if iso := durations().iso.FindStringSubmatch(rest); iso != nil {
		rest = ""
		for i, name := range [...]string{"y", "mo", "w", "d", "h", "min", "s"} {
			if iso[i+1] != "" {
				rest += iso[i+1] + name
			}
		}
	}
	for {
		part := durations().part.FindStringSubmatch(rest)
		if part == nil {
			return 0, bad
		}
		count, err := strconv.ParseFloat(part[1], 64)
		at := slices.IndexFunc(units, func(u unit) bool { return u.spelled(strings.ToLower(part[2])) })
		if err != nil || at < 0 || !working && strings.HasPrefix(strings.ToLower(part[2]), "weekday") {
			return 0, bad
		}
		if working && units[at].seconds > day {
			count = count * 5 / 7
		}
		total += count * units[at].seconds
		if rest = rest[len(part[0]):]; rest == "" {
			return total, nil
		}
	}
}

func (u unit) spelled(word string) bool {
	names := append(strings.Fields(u.spellings), u.name)
	return slices.Contains(names, word) || len(word) > 2 && slices.Contains(names, strings.TrimSuffix(word, "s"))
}

// heads reports whether a column's name is that of the unit.
func (u unit) heads(column string) bool {
	word := strings.TrimSuffix(strings.ToLower(strings.TrimSpace(column)), "s")
	return word == u.name || (word == "yr" || word == "wk" || word == "hr") && u.spelled(word)
}

// clocksNear returns the clocks that a typical elapsed time could stand for,
// the likeliest first.
func clocksNear(elapsed float64, dated bool) []Clock {
	if !dated {
		return []Clock{{Numbers, elapsed}}
	}
	var clocks []Clock
	for _, c := range []Clock{{Days, math.Round(elapsed / day)}, {Months, math.Round(elapsed / month)}} {
		if _, whole := c.steps(elapsed); c.Step >= 1 && whole {
			clocks = append(clocks, c)
		}
	}
	if len(clocks) == 0 {
		clocks = append(clocks, Clock{Seconds, elapsed})
	}
	return clocks
}

// UnmarshalJSON reads a number or a duration.
func (s *Span) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, &s.Number) == nil {
		return nil
	}
	if json.Unmarshal(data, &s.Duration) != nil || s.Duration == "" {
		return errors.New("a number or a duration")
	}
	if number, err := strconv.ParseFloat(s.Duration, 64); err == nil {
		*s = Span{Number: number}
	}
	return nil
}
