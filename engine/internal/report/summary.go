package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/model"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/text"
	"lagcut/engine/posterior"
)

var methodNames = map[string]string{
	plan.Bridge: "nested group bridge", plan.Average: "posterior mean", plan.Spline: "smoothing spline",
	plan.TruncateA: "Hall and Hooker's method A", plan.TruncateB: "Hall and Hooker's method B",
}

// page is the text of a summary, with columns separated by tabs.
type page struct{ strings.Builder }

func (r *page) line(format string, args ...any) {
	r.WriteString(fmt.Sprintf(format, args...) + "\n")
}

func short(x float64) string { return text.Digits(x, 4) }

// Summary describes the fit for a reader.
func Summary(ctx context.Context, fit *model.Model) (string, error) {
	s, r := model.Infer(fit), &page{}
	r.line("lagcut fit of %s: %s, %s", text.Plain(s.Layout.Response), methodNames[s.Settings.Method], s.Settings.Family)
	if s.Next != nil {
		r.line("Pending in a loop over parts, at the pass %q.", s.Next.Kind)
		return r.String(), nil
	}
	if s.Round != nil {
		r.line("Pending after round %d: it needs another pass over the rows.", s.Round.Number)
		return r.String(), nil
	}
	used := "Rows: " + text.Number(s.Observations) + " used"
	if s.Dropped.Total() > 0 {
		used += fmt.Sprintf(", %d dropped (%s)", s.Dropped.Total(), strings.Join(s.Dropped.Reasons(), ", "))
	}
	r.line("%s", used)
	for i := range s.Layout.Curves {
		summariseCurve(ctx, s, r, i)
		summariseLevels(ctx, s, r, i)
	}
	coefficients, err := coefficientsOf(ctx, s, false)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return "", err
	}
	summariseCovariates(s, r, coefficients)
	summariseFit(s, r)
	for i, w := range s.Warnings {
		if i == 0 {
			r.line("")
		}
		r.line("Warning: %s", w.Message)
	}
	var aligned strings.Builder
	columns := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	// A strings.Builder never fails.
	_, _ = columns.Write([]byte(r.String()))
	_ = columns.Flush()
	return aligned.String(), nil
}

func summariseCurve(ctx context.Context, s *model.Inference, r *page, curve int) {
	c, t := &s.Layout.Curves[curve], &s.Terms[curve]
	d := t.Distribution
	lower, upper := d.Interval(defaultLevel)
	r.line("\nHistory of %s, lags %s to %s", text.Plain(c.Name), text.Digits(slices.Min(c.Lags), 5), c.WithUnit(slices.Max(c.Lags)))
	view := newView(s, curve, false)
	lag := func(name string, e estimated) { r.line("  %s\t%s", name, lagInWords(e, c)) }
	cutoff := fmt.Sprintf("  Cutoff\t%s (95%% interval %s)", c.WithUnit(t.Cutoff), cutoffInWords(d))
	if s.Layout.Bending(curve) {
		r.line("%s", cutoff)
		summariseBends(ctx, s, r, curve)
		return
	}
	reach, peak, _ := view.reachAndPeak(ctx, defaultShare, defaultLevel)
	if t.Fades() {
		lag("90% reach", reach)
	}
	r.line("%s", cutoff)
	if d.Effect() >= 0.5 {
		if !t.Fades() {
			lag("90% reach", reach)
		}
		if t.Onsets != nil {
			lag("Onset", view.onset(defaultLevel))
		}
		lag("Peak", peak)
	}
	summariseTotal(ctx, view, r, "  Total effect\t", "  Given an effect\t")
	summariseLongRun(ctx, view, r)
	r.line("  P(any effect)\t%s", text.Probability(d.Effect()))
	r.line("  P(outlasts window)\t%s", text.Probability(d.Beyond()))
	if c.Range != nil {
		r.line("  P(effect bends)\t%s, so the fit is the linear one", text.Probability(c.Range.Probability))
	}
	if s.Pool != nil { // the levels have their own tuning, and the cutoff is the latest of theirs
		return
	}
	switch {
	case t.Truncated:
		r.line("  Tuning\tshrinkage %s", short(t.Shrinkage))
	case s.Settings.Method != plan.Bridge:
		r.line("  Tuning\tsmoothing %s", short(t.Smoothing))
	case !s.Settings.Zeroed(curve, d):
		r.line("  Tuning\tsmoothing %s, shrinkage %s (%s)", short(t.Smoothing), short(t.Shrinkage), s.Settings.Tuning)
	}
	switch {
	case t.Fades():
		r.line("  The data show no end to this effect. Quote the reach: the lag by which 90%% of it has arrived.")
	case s.Settings.Method == plan.Spline:
		r.line("  The spline has no cutoff of its own; the interval is the posterior's.")
	case s.Settings.Method == plan.Bridge && t.Cutoff > upper:
		r.line(`  The cutoff lies above its interval: the bridge tapers, so it runs long where an effect ends abruptly. See method="average".`)
	case t.Cutoff < lower || t.Cutoff > upper:
		r.line(`  The cutoff lies outside its interval, which is the posterior's. See method="average".`)
	}
}

func lagInWords(e estimated, c *layout.Curve) string {
	round := func(lag float64) float64 { return text.RoundLag(lag, e.upper-e.lower) }
	return fmt.Sprintf("%s (95%% interval %s to %s)", c.WithUnit(round(e.estimate)), text.Digits(round(e.lower), 5), text.Digits(round(e.upper), 5))
}

// cutoffInWords gives the 95% interval, whose ends stop at the window even where the effect may not.
func cutoffInWords(d posterior.Distribution) string {
	lower, upper := d.Interval(defaultLevel)
	switch tail := (1 - defaultLevel) / 2; {
	case d.Beyond() > 1-tail:
		return "beyond " + text.Digits(upper, 5)
	case d.Beyond() > tail:
		return text.Digits(lower, 5) + " to beyond " + text.Digits(upper, 5)
	}
	return text.Digits(lower, 5) + " to " + text.Digits(upper, 5)
}

// summariseTotal writes the total, and that given an effect where it differs, each after its label.
func summariseTotal(ctx context.Context, v *curveView, r *page, label, givenLabel string) {
	total, given, differ, _ := v.totals(ctx)
	r.line("%s%s", label, sizeInWords(total))
	if differ {
		r.line("%s%s", givenLabel, sizeInWords(given))
	}
}

func sizeInWords(z model.Size) string {
	return fmt.Sprintf("%s, standard error %s)", strings.TrimSuffix(text.Interval(z.Estimate, z.Lower, z.Upper, z.SE), ")"), text.Within(z.SE, z.SE))
}

func summariseBends(ctx context.Context, s *model.Inference, r *page, curve int) {
	c, d := &s.Layout.Curves[curve], s.Terms[curve].Distribution
	f := newSurface(s, &table{}, curve, &option.TableOptions{})
	for _, x := range c.Range.Shown() {
		view := f.at(x, false)
		reach, _, _ := view.reachAndPeak(ctx, defaultShare, defaultLevel)
		summariseTotal(ctx, view, r, fmt.Sprintf("  At %s against %s\ttotal effect ", short(x), short(f.reference)), "\tgiven an effect ")
		r.line("\t90%% reach %s", lagInWords(reach, c))
	}
	least, _ := f.minimum(ctx, defaultLevel)
	r.line("  Least total effect\tat %s", text.Interval(least.estimate, least.lower, least.upper, max(least.upper-least.lower, (c.Range.High-c.Range.Low)/100)))
	r.line("  P(effect bends)\t%s", text.Probability(c.Range.Probability))
	r.line("  P(outlasts window)\t%s", text.Probability(d.Beyond()))
	shown := "1st, 10th, 90th and 99th"
	if c.Range.Extremes == nil {
		shown = "10th and 90th"
	}
	r.line("  The values shown are the %s percentiles, against the median; the data run from %s to %s.", shown, short(c.Range.Low), short(c.Range.High))
}

// stem returns what the columns of one basis or one factor share.
func stem(c coefficient) string {
	if c.level != "" {
		return c.covariate
	}
	return strings.TrimRight(c.covariate, "0123456789])")
}

func summariseCovariates(s *model.Inference, r *page, all []coefficient) {
	statistic := "t"
	if s.Settings.Family.Dispersion() > 0 {
		statistic = "z"
	}
	r.line("\n\tEstimate\tStd. error\t%s\tp", statistic)
	const longest = 12 // run of rows that is worth reading
	var collapsed []string
	for i := 0; i < len(all); i++ {
		c, run := all[i], 1
		for i+run < len(all) && stem(all[i+run]) == stem(c) {
			run++
		}
		if c.pattern || run > longest {
			name := c.covariate
			if c.level == "" {
				name += " to " + all[i+run-1].covariate
			}
			collapsed, i = append(collapsed, text.Plain(name)+": "+text.Count(run, "column")+`, in the table "covariates"`), i+run-1
			continue
		}
		if math.IsNaN(c.estimate) {
			r.line("%s\taliased\t\t\t", text.Plain(c.term))
			continue
		}
		p := text.Digits(pValue(s, c), 2)
		if pValue(s, c) < 1e-16 {
			p = "< 1e-16"
		}
		r.line("%s\t%s\t%s\t%.2f\t%s", text.Plain(c.term), text.Within(c.estimate, c.se), text.Within(c.se, c.se), c.estimate/c.se, p)
	}
	for _, line := range collapsed {
		r.line("%s", line)
	}
	if s.Pool == nil {
		summariseAbsorbed(s, r)
	}
}

func summariseFit(s *model.Inference, r *page) {
	r.line("")
	// That of R's BIC: the parameters include the intercept, the errors' and any variance.
	parameters := s.DF + 1 + float64(len(s.AR)+len(s.Predictor.Random)) + 1 - s.Settings.Family.Dispersion()
	if s.Predictor.Shape > 0 && s.Settings.Shape == 0 {
		parameters++
	}
	bic := ", BIC " + text.Digits(-2*s.LogLik+math.Log(s.Observations)*parameters, 6)
	if math.IsNaN(s.LogLik) || s.Pool != nil {
		bic = ""
	}
	switch s.Settings.Family {
	case family.Gaussian:
		r.line("Residual standard error %s, R-squared %s, df %s%s", short(s.Sigma), text.Digits(math.Round(s.RSquared*1e12)/1e12+0, 3), text.Digits(s.DF, 3), bic)
	case family.NegativeBinomial:
		shape := short(s.Predictor.Shape)
		if s.Predictor.Shape > 1e5 && s.Settings.Shape == 0 {
			shape = "all but infinite (the counts are Poisson)"
		}
		r.line("Deviance %s, shape %s, df %s%s", text.Digits(s.Deviance, 6), shape, text.Digits(s.DF, 3), bic)
	default:
		r.line("Deviance %s, dispersion %s, df %s%s", text.Digits(s.Deviance, 6), short(s.Sigma*s.Sigma), text.Digits(s.DF, 3), bic)
	}
	if s.Pool != nil {
		summarisePool(s, r)
		return
	}
	if len(s.AR) > 0 {
		coefficients := make([]string, len(s.AR))
		for i, phi := range s.AR {
			coefficients[i] = text.Digits(phi, 3)
		}
		figures := ""
		if s.Settings.Family == family.Gaussian {
			figures = " (the figures above are for the innovations)"
		}
		r.line("Autoregressive errors of order %d: %s%s", len(s.AR), strings.Join(coefficients, ", "), figures)
		summariseGaps(s, r)
	} else if s.Settings.AR == option.AutoOrder {
		r.line("Autoregressive errors: none needed")
	}
	summariseErrors(s, r)
	if s.FromMoments && !s.Settings.Unchecked {
		r.line("The checks that need rows were not run: this is a fit of moments.")
	}
	if s.FromMoments && s.Settings.Adapts() {
		r.line(`Moments cannot show errors that are uneven or shared, so robust="auto" did nothing.`)
	}
	if s.Checked > 0 && !s.Settings.Unchecked {
		r.line("The checks saw the first %s, and later batches only where their values varied far more.", text.Count(s.Checked, "row"))
	}
	if s.Settings.Bootstrap > 0 {
		r.line("Bootstrap: %d replicates, seed %d", s.Settings.Bootstrap, s.Settings.Seed)
	}
}

func summariseGaps(s *model.Inference, r *page) {
	if s.Gaps <= 0 {
		return
	}
	decay := ""
	if rho, clock := s.AR[0], s.Layout.Clock; rho > 0 && lists.All(s.AR[1:], func(phi float64) bool { return phi == 0 }) {
		decay = fmt.Sprintf(", as exp(-distance/tau) with tau = %s %s", short(-clock.Spacing()/math.Log(rho)), text.Plain(clock.Unit(s.Layout.Time)))
	}
	r.line("Errors are correlated across %s between responses%s", text.Count(s.Gaps, "gap"), decay)
}
