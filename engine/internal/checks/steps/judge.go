// Package steps judges whether a column of times agrees with taking the rows as consecutive steps.
package steps

import (
	"fmt"
	"math"
	"slices"

	"lagcut/engine/frame"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

// Verdict is what a column says of the rows. One that is not their time neither agrees nor
// finds trouble.
type Verdict struct {
	Agrees   bool
	Trouble  string // as in "the column skips 3 steps"
	Also     string // what the remedy needs beside the option time
	Monotone bool   // the times never turn round
}

// Judge compares a column with the order of the fit's rows, which may be in groups, and may come
// after some others.
func Judge(c *frame.Column, o *rows.Ordered, grouped bool, firstRow int) Verdict {
	const fewestMoves = 4
	times, dated := timesOf(c)
	if times == nil {
		return Verdict{}
	}
	t := newTimeline(o, times)
	t.dated, t.grouped, t.firstRow = dated, grouped, firstRow
	if t.forward+t.backward < fewestMoves || t.missing > len(t.times) {
		return Verdict{}
	}
	v := t.judge(t.spacing())
	v.Monotone = t.forward == 0 || t.backward == 0
	return v
}

func (t *timeline) judge(s spacing) Verdict {
	also := ""
	if s.hasTies() {
		if also = ", with group if the rows belong to several series"; t.grouped {
			also = ", with one row for each time in a group"
		}
	}
	reversal, ties := t.disorder(s)
	mostlySorted := 5*min(t.forward, t.backward) < t.forward+t.backward
	shuffledGrid := s.regular >= 0.5 && s.balanced >= 0.7
	switch {
	case mostlySorted && t.backward > t.forward:
		return Verdict{Trouble: "runs from newest to oldest", Also: also}
	case s.regular < 0.25, !mostlySorted && !shuffledGrid:
		return Verdict{} // scattered, as birth dates are
	case reversal == 0 && s.coarserThanRows(t.dated):
		return Verdict{}
	case mostlySorted && s.hasTies() && (ties > 0 || reversal > 0):
		return Verdict{Trouble: t.repetition(s.firstTie), Also: also}
	case reversal > 0:
		return Verdict{Trouble: fmt.Sprintf("is out of order: it goes back from row %d to row %d", t.number(reversal-1), t.number(reversal)), Also: also}
	}
	return t.judgeGaps(s)
}

// disorder returns the first position at which time goes back, or 0, and how often it
// stands still. A change of the clocks is neither.
func (t *timeline) disorder(s spacing) (reversal, ties int) {
	t.eachMove(t.times, func(at int, elapsed float64) {
		switch {
		case elapsed > 0 || t.clockChange(s, at, elapsed):
		case elapsed == 0:
			ties++
		case reversal == 0:
			reversal = at
		}
	})
	return reversal, ties
}

// repetition words the trouble of a time that several rows have.
func (t *timeline) repetition(time float64) string {
	if t.grouped {
		return "repeats times within a group"
	}
	first := slices.Index(t.times, time)
	second := first + 1 + slices.Index(t.times[first+1:], time)
	return fmt.Sprintf("repeats times, as in rows %d and %d", t.number(first), t.number(second))
}

// judgeGaps judges times that only go forward. Working days are steps, with their holidays.
func (t *timeline) judgeGaps(s spacing) Verdict {
	const holidays = 0.1 // of the rows, at most
	weekend, skipped, first := t.weekend(s), 0.0, 0
	t.eachMove(t.times, func(at int, elapsed float64) {
		if elapsed < 1.5*s.step || t.clockChange(s, at, elapsed) {
			return
		}
		steps := math.Round(elapsed/s.step) - 1
		if weekend != nil {
			steps = workingDays(t.weekday(at-1)+1, steps, weekend)
		}
		if t.missing > 0 && !t.grouped { // the rows between, which have no time, fill steps
			steps = max(steps-float64(t.rows[at]-t.rows[at-1]-1), 0)
		}
		if skipped += steps; first == 0 && steps > 0 {
			first = at
		}
	})
	if skipped == 0 || weekend != nil && skipped <= holidays*float64(len(t.times))+2 || t.grouped && skipped <= float64(t.missing) {
		return Verdict{Agrees: true}
	}
	v := Verdict{Trouble: fmt.Sprintf("skips %s, the first between rows %d and %d", text.Count(int(min(skipped, 1e15)), "step"), t.number(first-1), t.number(first))}
	if len(weekend) == 2 {
		v.Also = ` and step="weekday"`
	}
	return v
}
