package report

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/frame"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/text"
)

// ofLevel returns a table of one level, or its sizes less those of another.
func ofLevel(ctx context.Context, fit *model.Model, name string, o option.TableOptions) (*frame.Batch, error) {
	first, err := fit.OfLevel("by", o.By)
	second, secondErr := fit.OfLevel("against", o.Against)
	if err = cmp.Or(err, secondErr); err != nil {
		return nil, err
	}
	differ := o.Against != nil
	switch {
	case name == "levels":
		return nil, fault.Input(`by does not apply to the table "levels", which has them all`)
	case differ && (o.By == nil || first == second):
		return nil, fault.Input("against needs by, which names another level")
	case differ && !slices.Contains([]string{"slope", "cumulative", "total", "long_run", "exposure", "contrast"}, name):
		return nil, fault.Input("against does not apply to the table %q", name)
	}
	o.By, o.Against = nil, nil
	own, err := Table(ctx, first, name, o)
	if err != nil || !differ {
		return own, err
	}
	other, err := Table(ctx, second, name, o)
	if err == nil {
		subtract(own, other)
	}
	return own, err
}

// subtract takes one table's sizes from another's. The intervals' widths add in squares, as for
// independent estimates. Those of two levels share what they borrow, so that errs on the wide side.
func subtract(own, other *frame.Batch) {
	at := slices.IndexFunc(own.Columns, func(c frame.Column) bool { return c.Name == "se" }) - 1
	size := func(t *frame.Batch, row int) model.Size {
		return model.Size{Estimate: t.Columns[at].Float64[row], SE: t.Columns[at+1].Float64[row], Lower: t.Columns[at+2].Float64[row], Upper: t.Columns[at+3].Float64[row]}
	}
	for row := range own.Rows {
		a, b := size(own, row), size(other, row)
		difference := a.Estimate - b.Estimate
		// An estimate may lie at an end of its interval, so the distances count from the middles.
		middle, reach := (a.Lower+a.Upper-b.Lower-b.Upper)/2, math.Hypot(a.Upper-a.Lower, b.Upper-b.Lower)/2
		for j, value := range []float64{difference, math.Hypot(a.SE, b.SE), min(middle-reach, difference), max(middle+reach, difference)} {
			own.Columns[at+j].Float64[row] = value
		}
	}
}

func levelRows(ctx context.Context, s *model.Inference, t *table, curve int, o *option.TableOptions) error {
	if s.Pool == nil {
		return fault.Input(`the table "levels" needs a fit with by`)
	}
	if _, err := viewAt(s, t, curve, true, o); err != nil {
		return err
	}
	levels, each := s.Pool.Levels, *o
	each.Run = option.Run{Threads: 1}
	totals, reaches := make([]model.Size, len(levels)), make([]estimated, len(levels))
	err := parallel.For(ctx, plan.Threads(o.Run), len(levels), func(_, i int) error {
		v, err := viewAt(model.Infer(&levels[i].Model), &table{}, curve, true, &each)
		if err == nil {
			totals[i], err = v.total(ctx, &each)
		}
		if reaches[i] = unknown(); err == nil && o.Kind != "none" {
			reaches[i], _, err = v.reachAndPeak(ctx, cmp.Or(o.Share, defaultShare), o.Level)
		}
		return err
	})
	for i := range levels {
		t.text(s.Layout.Curves[curve].Name, levels[i].Label).numbers(levels[i].Rows).size(totals[i])
		t.numbers(reaches[i].estimate, reaches[i].lower, reaches[i].upper)
	}
	return err
}

// summariseLevels lists a few levels, and gives the range of many.
func summariseLevels(ctx context.Context, s *model.Inference, r *page, curve int) {
	const few = 12
	if s.Pool == nil {
		return
	}
	o, t := &option.TableOptions{Level: defaultLevel}, newTable("curve:text level:text rows effect se lower upper reach reach_lower reach_upper")
	if len(s.Pool.Levels) > few {
		o.Kind = "none"
	}
	if _, upper := s.Terms[curve].Distribution.Interval(defaultLevel); s.Terms[curve].Cutoff > upper {
		defer r.line("  The cutoff is the latest of the levels'. Its interval is that of their average, which is lost in the noise sooner.")
	}
	if p := s.Pool.Differ[curve]; !math.IsNaN(p) {
		r.line("  P(levels differ)\t%s", text.Probability(p))
	}
	if levelRows(ctx, s, t, curve, o) != nil {
		return
	}
	all, labels, what := t.batch(), s.Labels(), "total effect"
	numbers := func(name string) []float64 { return all.Column(name).Float64 }
	if c := &s.Layout.Curves[curve]; s.Layout.Bending(curve) {
		what = "total at " + short(c.Range.Default())
	}
	if effects := numbers("effect"); len(labels) > few {
		low, high := floats.MinIdx(effects), floats.MaxIdx(effects)
		r.line("  Levels\t%s from %s (%s) to %s (%s); see the table \"levels\"", what, text.Digits(effects[low], 3), text.Plain(labels[low]), text.Digits(effects[high], 3), text.Plain(labels[high]))
		return
	}
	for i, label := range labels {
		size, reach := text.Interval(numbers("effect")[i], numbers("lower")[i], numbers("upper")[i], numbers("se")[i]), ""
		if lag := numbers("reach")[i]; !math.IsNaN(lag) {
			reach = ", reach " + text.Digits(lag, 3)
		}
		r.line("  %s\t%s %s%s", text.Plain(label), what, size, reach)
	}
}

// summarisePool says what each level has of its own.
func summarisePool(s *model.Inference, r *page) {
	r.line("Each of %s of %s has its own curve, intercept, noise and any trend or season. The figures above are for their average.",
		text.Count(len(s.Pool.Levels), "level"), text.Plain(s.Layout.By))
	for _, own := range []struct {
		what string
		has  func(model.Level) bool
	}{
		{"Autoregressive errors", func(l model.Level) bool { return len(l.Model.AR) > 0 }},
		{"Robust errors", func(l model.Level) bool { return l.Model.Settings.Robust }},
		{"Absorbed intercepts", func(l model.Level) bool { return l.Model.Predictor.Sets != nil && !l.Idle }},
		{"Random intercepts", func(l model.Level) bool { return len(l.Model.Predictor.Random) > 0 && !l.Idle }},
		{"No rows that add to what the others suggest", func(l model.Level) bool { return l.Idle }},
	} {
		count := 0
		for _, level := range s.Pool.Levels {
			if own.has(level) {
				count++
			}
		}
		if count > 0 {
			r.line("%s: in %s", own.what, text.Count(count, "level"))
		}
	}
}
