package series

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// Timeline is the order of the rows by group and time. Rows without a time or
// a group are left out.
type Timeline struct {
	Clock Clock
	Rows  int
	Gaps  []Gap

	Spelling string // of times that are text, as a code such as %d/%m/%Y, where they show it

	order []int32 // nil if the rows are already in order
	times *times
	rows  Rows
}

// Gap is a break between the row at Position and the row before it.
type Gap struct {
	Position int
	Steps    int // that are skipped; 0 at the edge of a group
}

// Row returns the row at a position in the order.
func (l *Timeline) Row(position int) int {
	if l.order == nil {
		return position
	}
	return int(l.order[position])
}

// Time returns the time at a position, for a message.
func (l *Timeline) Time(position int) string { return l.times.format(l.Row(position)) }

// At returns the time at a position of rows that have times: an instant in its own zone if
// they are dated, and otherwise a number.
func (l *Timeline) At(position int) (instant time.Time, number float64, dated bool) {
	if l.times.dated() {
		return l.times.instant(l.Row(position)), 0, true
	}
	return time.Time{}, l.times.number(l.Row(position)), false
}

// Rows describes the rows to arrange.
type Rows struct {
	Count      int
	Time       *frame.Column // nil if rows are steps in order
	Groups     []int32       // indices into GroupNames, negative if missing; nil for one group
	GroupNames []string
	AbsentBy   string  // the column of a fit's levels, if the rows lack it
	FirstRow   int     // for row numbers in messages
	Numbers    []int64 // or those numbers, from 0, where the rows were picked from others

	// The step comes from Clock if that is set, else from Step, else from the data.
	Clock Clock
	Step  *Span

	Spelling string // that of a Timeline of other rows, for text that allows two readings
	Zone     string // that of a Timeline of other rows, in which these are to count

	// Places has the steps of rows that were picked from others, where the clock is ByRow.
	// They are all 0 in a group that is whole.
	Places []int64
}

func (r Rows) place(row int) int {
	if r.Places == nil {
		return 0
	}
	return int(r.Places[row])
}

// number returns a row's in messages.
func (r Rows) number(row int) int {
	if r.Numbers != nil {
		return int(r.Numbers[row]) + 1
	}
	return r.FirstRow + row + 1
}

// Sort puts the rows in order. It looks for no step, so the only gaps are the edges of groups.
func Sort(ctx context.Context, r Rows) (*Timeline, error) {
	l := &Timeline{Clock: Clock{Step: 1}, Rows: r.Count, rows: r}
	if r.Time != nil {
		var err error
		if l.times, err = readTimes(r); err != nil {
			return nil, err
		}
		l.Spelling = l.times.spelling
	}
	if err := l.sort(ctx, r); err != nil {
		return nil, err
	}
	l.findBreaks(r)
	return l, nil
}

// Arrange sorts the rows and finds their step and their gaps.
func Arrange(ctx context.Context, r Rows) (*Timeline, error) {
	l, err := Sort(ctx, r)
	if err != nil || l.times == nil {
		return l, err
	}
	if byRow := r.Clock.ByRow() || r.Step != nil && r.Step.isOne("row"); !byRow && l.times.packedDates(l) {
		return nil, fault.Input(`time column %s holds numbers that spell dates, such as %s; convert it to dates (format "%%Y%%m%%d" or "%%Y%%m")`,
			text.Quote(l.times.name), l.Time(0))
	}
	clocks, err := l.clocks(r)
	if err != nil {
		return nil, err
	}
	for _, l.Clock = range clocks {
		if err = l.findGaps(r); err == nil {
			break
		}
	}
	return l, err
}

func (r Rows) group(row int) int32 {
	if r.Groups == nil {
		return 0
	}
	return r.Groups[row]
}

func (l *Timeline) sort(ctx context.Context, r Rows) error {
	placed := func(row int) bool { return r.group(row) >= 0 && (l.times == nil || l.times.known(row)) }
	compare := func(a, b int32) int {
		order := cmp.Compare(r.group(int(a)), r.group(int(b)))
		if order == 0 && l.times != nil {
			order = l.times.compare(int(a), int(b))
		}
		return cmp.Or(order, cmp.Compare(a, b))
	}
	if r.Groups == nil && l.times == nil {
		return nil
	}
	sorted := true
	for row := 0; sorted && row < r.Count; row++ {
		sorted = placed(row) && (row == 0 || compare(int32(row-1), int32(row)) < 0)
	}
	if sorted {
		return nil
	}
	l.order = make([]int32, 0, r.Count)
	for row := range r.Count {
		if placed(row) {
			l.order = append(l.order, int32(row))
		}
	}
	l.Rows = len(l.order)
	// Once cancelled, all rows compare equal, which ends the sort in one sweep.
	comparisons, cancelled := 0, false
	slices.SortFunc(l.order, func(a, b int32) int {
		if comparisons++; comparisons&0xffff == 0 {
			cancelled = ctx.Err() != nil
		}
		if cancelled {
			return 0
		}
		return compare(a, b)
	})
	return ctx.Err()
}

// findBreaks finds the edges of groups. Without a time, a row without a group may be a step
// of the group around it, so it breaks the series.
func (l *Timeline) findBreaks(r Rows) {
	for position := 1; position < l.Rows && r.Groups != nil; position++ {
		before, row := l.Row(position-1), l.Row(position)
		if r.Groups[before] != r.Groups[row] || l.times == nil && r.Groups[row-1] < 0 {
			l.Gaps = append(l.Gaps, Gap{Position: position})
		}
	}
}

// clocks returns the steps that the rows may have, the likeliest first.
func (l *Timeline) clocks(r Rows) ([]Clock, error) {
	dated, name := l.times.dated(), text.Quote(l.times.name)
	switch {
	case r.Clock.Scale != "" && dated && r.Clock.numeric():
		return nil, fault.Input("time column %s held numbers in the fit but holds dates here", name)
	case r.Clock.Scale != "" && !dated && !r.Clock.numeric() && l.Rows > 0:
		return nil, fault.Input("time column %s held dates in the fit but holds numbers here", name)
	case r.Clock.Scale != "":
		return []Clock{r.Clock}, nil
	case r.Step != nil:
		return l.givenClocks(*r.Step)
	case r.Count == 0:
		return nil, fault.Input("the data has no rows; if it is a join of two tables, they may never share a time")
	case l.Rows == 0:
		return nil, fault.Input("no row has a time in column %s, or a group to go with it; check how they were read", name)
	}
	typical := l.typicalStep(r)
	if typical == 0 {
		if err := l.findGaps(r); err != nil {
			return nil, err
		}
		return nil, fault.Input("time column %s has no two times in one group, so its step is unknown", name)
	}
	return clocksNear(typical, dated), nil
}

func (l *Timeline) givenClocks(step Span) ([]Clock, error) {
	if step.isOne("row") && l.times.dated() {
		return []Clock{{DatedRows, 1}}, nil
	} else if step.isOne("row") {
		return []Clock{{NumberedRows, 1}}, nil
	}
	dated := step.Duration != ""
	if dated != l.times.dated() && l.Rows > 0 { // an empty column may have any type
		return nil, fault.Input(`step must be a duration for dates, a number for numbers, or "row", not %v for time column %s`, step, text.Quote(l.times.name))
	}
	if step.isOne("weekday") {
		return []Clock{{Weekdays, 1}}, nil
	}
	length := step.Number
	if step.Duration != "" {
		var err error
		if length, err = step.seconds("step", false); err != nil {
			return nil, err
		}
	}
	if !(length > 0) || math.IsInf(length, 0) {
		return nil, fault.Input("step must be finite and above 0, not %v", step)
	}
	// The clock must not depend on which part of a series is at hand. Of the
	// steps that could be days or months, whole weeks and 30 days are days.
	clocks := clocksNear(length, dated)
	if math.Mod(length, 7*day) == 0 || length == 30*day {
		return clocks[:1], nil
	}
	return clocks[len(clocks)-1:], nil
}

// typicalStep returns the mean of the shortest elapsed times that are common.
// Gaps do not count, nor does a stray row between two steps.
func (l *Timeline) typicalStep(r Rows) float64 {
	each := func(stride int, visit func(elapsed float64)) {
		for position := 1; position < l.Rows; position += stride {
			before, row := l.Row(position-1), l.Row(position)
			if elapsed := l.times.elapsed(before, row); r.group(before) == r.group(row) && elapsed > 0 {
				visit(elapsed)
			}
		}
	}
	var sample []float64
	for _, stride := range [...]int{l.Rows/20011*2 + 1, 1} {
		if len(sample) == 0 {
			each(stride, func(elapsed float64) { sample = append(sample, elapsed) })
		}
	}
	if len(sample) == 0 {
		return 0
	}
	slices.Sort(sample)
	low, excess, count := sample[len(sample)/10], 0.0, 0.0
	each(1, func(elapsed float64) {
		if math.Abs(elapsed-low) < 0.2*low {
			excess, count = excess+(elapsed-low), count+1
		}
	})
	return tidy(low+excess/count, math.Abs(sample[len(sample)/10]-sample[0])/count)
}

// tidy returns the shortest decimal within an error of x.
func tidy(x, err float64) float64 {
	for digits := 1; digits < 12; digits++ {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
		if math.Abs(short-x) <= max(min(4*err, 1e-3*x), 1e-10*x) {
			return short
		}
	}
	return x
}

func (l *Timeline) findGaps(r Rows) error {
	l.Gaps = nil
	if err := l.refuseWeekends(); err != nil {
		return err
	}
	for position := 1; position < l.Rows; position++ {
		before, row := l.Row(position-1), l.Row(position)
		if r.group(before) != r.group(row) {
			l.Gaps = append(l.Gaps, Gap{Position: position})
			continue
		}
		steps, whole := l.stepsBetween(before, row)
		if !whole {
			return l.irregular(r, before, row)
		}
		if steps > 1 {
			l.Gaps = append(l.Gaps, Gap{position, steps - 1})
		}
	}
	return nil
}

func (l *Timeline) irregular(r Rows, before, row int) error {
	name, where := text.Quote(l.times.name), fmt.Sprintf("rows %d and %d", r.number(before), r.number(row))
	advice := "; keep one of them, or pass group if the rows belong to several series"
	if r.Groups != nil {
		where, advice = where+" of group "+text.Quote(r.GroupNames[r.Groups[row]]), "; keep one of them"
	}
	if r.AbsentBy != "" {
		advice = "; if the rows belong to several levels of by, give their column " + text.Quote(r.AbsentBy)
	}
	if l.times.compare(before, row) == 0 {
		return fault.Input("time column %s repeats %s, in %s%s", name, l.times.format(row), where, advice)
	}
	step := "its step is " + l.Clock.String()
	if days := l.Clock.length() / day; l.Clock.Scale == Seconds && r.Step == nil && r.Clock.Scale == "" && days > 1 {
		step = "its usual step is about " + text.Digits(days, 3) + " days"
	}
	return fault.Input(`time column %s is not regular: %s, but %s are at %s and %s; resample the series to one step, or pass step="row" to take the rows as steps. `+
		"If these are the times of the response alone, keep every step of the predictor, with the response missing in between, or build the windows with histories",
		name, step, where, l.times.format(before), l.times.format(row))
}
