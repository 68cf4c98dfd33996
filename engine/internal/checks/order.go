package checks

import (
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/text"
)

var birthDate = regexp.MustCompile(`(?i)^dob$|birth|^born`)

// order warns where the rows were taken as steps, and a column of dates says that they
// are not. One column that agrees with the rows outweighs the others.
func order(ctx context.Context, s *Subject) error {
	if s.Rows.Data.Extent == nil || s.Layout.Time != "" || len(s.Layout.Dates) == 0 {
		return nil
	}
	ordered, firstRow, err := s.Rows.Data.Dates(ctx)
	if err != nil {
		return err
	}
	index, message := column.NewIndex(ordered.Batch), ""
	for _, name := range s.Layout.Dates {
		own, err := index.Find("dates", name)
		if err != nil || ctx.Err() != nil {
			continue
		}
		times, dated := timesOf(own)
		if times == nil {
			continue
		}
		d := newDating(ordered, times, dated)
		d.firstRow, d.grouped = firstRow, s.Layout.Group != ""
		v := d.judge()
		if v.agrees {
			return nil
		}
		// A register of births has them as its time, and then in order.
		if v.trouble != "" && message == "" && (!birthDate.MatchString(name) || d.forward == 0 || d.backward == 0) {
			message = fmt.Sprintf("the rows were taken as consecutive steps, oldest first, but column %s %s; pass time=%s%s", text.Quote(name), v.trouble, text.Quote(name), v.also)
		}
	}
	if message != "" {
		s.warn("order", "%s", message)
	}
	return ctx.Err()
}

// verdict is what a column says of the rows. The zero verdict is that of one which is
// not their time.
type verdict struct {
	agrees  bool
	trouble string
	also    string // what the remedy needs beside time
}

// dating holds the times of the rows that have one, in the order of the fit.
type dating struct {
	times  []float64
	rows   []int32 // of the data
	starts []int   // of each group, and the end
	absent int     // rows without a time

	forward, backward, still int // moves from a row to the next

	dated, grouped bool
	firstRow       int
}

func newDating(o *rows.Ordered, times []float64, dated bool) *dating {
	line := o.Timeline
	d, gaps := &dating{times: make([]float64, 0, line.Rows), rows: make([]int32, 0, line.Rows), starts: []int{0}, dated: dated}, line.Gaps
	for position := range line.Rows {
		if len(gaps) > 0 && gaps[0].Position == position {
			d.starts, gaps = append(d.starts, len(d.times)), gaps[1:]
		}
		if row := line.Row(position); row < 0 || math.IsNaN(times[row]-times[row]) {
			d.absent++
		} else {
			d.times, d.rows = append(d.times, times[row]), append(d.rows, int32(row))
		}
	}
	d.starts = append(d.starts, len(d.times))
	d.eachMove(d.times, func(_ int, elapsed float64) {
		switch {
		case elapsed > 0:
			d.forward++
		case elapsed < 0:
			d.backward++
		default:
			d.still++
		}
	})
	return d
}

// eachMove visits every position but a group's first, with the time since the one before.
func (d *dating) eachMove(times []float64, visit func(at int, elapsed float64)) {
	for g, end := range d.starts[1:] {
		for at := d.starts[g] + 1; at < end; at++ {
			visit(at, times[at]-times[at-1])
		}
	}
}

func (d *dating) number(at int) int { return d.firstRow + int(d.rows[at]) + 1 }

// grid describes the distinct times of each group, once they are sorted.
type grid struct {
	step    float64 // the shortest that is common
	regular float64 // the share of neighbours that are one step apart
	copies  int     // the usual number of rows at a time
	even    float64 // the share of times with that many
	repeat  float64 // a time with several rows, or NaN
}

func (d *dating) grid() grid {
	const sampled = 2000
	sorted := d.times
	if d.backward > 0 {
		sorted = slices.Clone(sorted)
		for g, end := range d.starts[1:] {
			slices.Sort(sorted[d.starts[g]:end])
		}
	}
	var steps, copies []float64
	g, run, seen, stride := grid{repeat: math.NaN()}, 1.0, 0, (d.forward+d.backward)/sampled*2+1
	d.eachMove(sorted, func(at int, elapsed float64) {
		if elapsed == 0 {
			if run++; math.IsNaN(g.repeat) {
				g.repeat = sorted[at]
			}
			return
		}
		if seen%stride == 0 || len(steps) < 100 {
			steps, copies = append(steps, elapsed), append(copies, run)
		}
		run, seen = 1, seen+1
	})
	slices.Sort(steps)
	slices.Sort(copies)
	g.step, g.copies = steps[len(steps)/10], int(copies[len(copies)/2])
	for i, step := range steps {
		if math.Abs(step-g.step) < 0.25*g.step {
			g.regular += 1 / float64(len(steps))
		}
		if int(copies[i]) == g.copies {
			g.even += 1 / float64(len(steps))
		}
	}
	return g
}

func (d *dating) judge() verdict {
	moving := d.forward + d.backward
	if moving < 4 || d.absent > len(d.times) {
		return verdict{}
	}
	g := d.grid()
	back, stalls := d.reversals(g)
	also := ""
	if !math.IsNaN(g.repeat) {
		if also = ", with group if the rows belong to several series"; d.grouped {
			also = ", with one row for each time in a group"
		}
	}
	runs := 5*min(d.forward, d.backward) < moving // the times mostly move one way
	switch {
	case runs && d.backward > d.forward:
		return verdict{trouble: "runs from newest to oldest", also: also}
	case g.regular < 0.25, !runs && (g.regular < 0.5 || g.even < 0.7):
		return verdict{} // scattered, as birth dates are
	case back == 0 && d.coarser(g):
		return verdict{}
	case !math.IsNaN(g.repeat) && (stalls > 0 || back > 0) && runs:
		if d.grouped {
			return verdict{trouble: "repeats times within a group", also: also}
		}
		first := slices.Index(d.times, g.repeat)
		second := first + 1 + slices.Index(d.times[first+1:], d.times[first])
		return verdict{trouble: fmt.Sprintf("repeats times, as in rows %d and %d", d.number(first), d.number(second)), also: also}
	case back > 0:
		return verdict{trouble: fmt.Sprintf("is out of order: it goes back from row %d to row %d", d.number(back-1), d.number(back)), also: also}
	}
	return d.skips(g)
}

// reversals returns the first position at which time goes back, or 0, and how often it
// stands still. A change of the clocks is neither.
func (d *dating) reversals(g grid) (back, stalls int) {
	d.eachMove(d.times, func(at int, elapsed float64) {
		switch {
		case elapsed > 0 || d.clockChange(g, at, elapsed):
		case elapsed == 0:
			stalls++
		case back == 0:
			back = at
		}
	})
	return back, stalls
}

func (d *dating) clockChange(g grid, at int, elapsed float64) bool {
	return d.dated && g.step < day/2 && math.Abs(math.Abs(elapsed-g.step)-hour) < 1 && changesClocks(d.times[at])
}

// coarser reports a column that gives only the day of hourly rows, the month of daily
// ones, and so on.
func (d *dating) coarser(g grid) bool {
	switch days := math.Round(g.step / day); {
	case !d.dated || days >= 365: // years, perhaps
		return slices.Contains([]int{12, 52, 365}, g.copies)
	case days == 1:
		return g.copies%24 == 0
	case days >= 28 && days <= 31:
		return g.copies >= 28 && g.copies <= 31 && g.even < 0.9
	}
	return false
}

// skips judges times that only go forward. Working days are steps, with their holidays.
func (d *dating) skips(g grid) verdict {
	const holidays = 0.1 // of the rows, at most
	off, skipped, first, also := d.daysOff(g), 0.0, 0, ""
	d.eachMove(d.times, func(at int, elapsed float64) {
		if elapsed < 1.5*g.step || d.clockChange(g, at, elapsed) {
			return
		}
		steps := math.Round(elapsed/g.step) - 1
		if days := steps; off != nil {
			steps -= math.Floor(days/7) * float64(len(off))
			for ahead := range int(math.Mod(days, 7)) {
				if slices.Contains(off, (d.weekday(at-1)+1+ahead)%7) {
					steps--
				}
			}
		}
		if d.absent > 0 && !d.grouped {
			steps = max(steps-float64(d.rows[at]-d.rows[at-1]-1), 0)
		}
		if skipped += steps; first == 0 && steps > 0 {
			first = at
		}
	})
	if skipped == 0 || off != nil && skipped <= holidays*float64(len(d.times))+2 || d.grouped && skipped <= float64(d.absent) {
		return verdict{agrees: true}
	}
	if len(off) == 2 {
		also = ` and step="weekday"`
	}
	return verdict{trouble: fmt.Sprintf("skips %s, the first between rows %d and %d", text.Count(int(min(skipped, 1e15)), "step"), d.number(first-1), d.number(first)), also: also}
}

// weekday counts from the first row's, which needs no time zone.
func (d *dating) weekday(at int) int {
	return (int(math.Mod(math.Round((d.times[at]-d.times[0])/day), 7)) + 7) % 7
}

// daysOff returns the one or two days of the week on which daily rows all but never fall, or nil.
func (d *dating) daysOff(g grid) []int {
	if !d.dated || math.Abs(g.step-day) > 1.1*hour {
		return nil
	}
	var counts [7]int
	for at := range d.times {
		counts[d.weekday(at)]++
	}
	var off []int
	for weekday, count := range counts {
		if 10*count < slices.Max(counts[:]) {
			off = append(off, weekday)
		}
	}
	if len(off) > 2 {
		return nil
	}
	return off
}
