package figure

import (
	"cmp"
	"math"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/text"
)

func short(x float64) string { return text.Digits(x, 4) }

func percent(share float64) string { return text.Digits(100*share, 6) + "%" }

func (f *figure) response() string { return cmp.Or(f.Labels.Y, f.model.Layout.Response) }

func (c subject) name() string {
	if len(c.model.Layout.Curves) == 1 {
		return cmp.Or(c.Labels.X, c.curve.Name)
	}
	return c.curve.Name
}

// lagAxis is an axis in the unit of the lags.
func (c subject) lagAxis(noun string) axis {
	if c.curve.Unit == "" {
		return newAxis(noun, noun)
	}
	return newAxis(noun+" ("+c.curve.Unit+")", noun)
}

// reference returns the value that the effects of others are measured from.
func (c subject) reference() float64 { return c.curve.Reference(c.Reference) }

func (c subject) against() string { return "against " + short(c.reference()) }

// effectAxis is the axis of an effect: per unit, unless which says of what values.
func (c subject) effectAxis(prefix, which string) axis {
	response, cause := c.response(), c.name()
	if which != "" {
		cause += " " + which
	}
	ratio, link := "rate ratio", "log rate of "
	if own := c.model.Settings.Family; own == family.Binomial {
		ratio, link = "odds ratio", "log odds of "
	} else if own == family.Gaussian {
		link = ""
	}
	if c.Ratio {
		key := prefix + ratio + " of " + response
		if which == "" {
			return newAxis(key+"\nper unit of "+cause, key)
		}
		return newAxis(key+"\nfor "+cause, key)
	}
	gap := "\n"
	if link == "" && which == "" {
		gap = " "
	}
	return newAxis(prefix+"effect of "+cause+gap+"on "+link+response, prefix+"effect on "+link+response)
}

// scaled returns effects as they are shown.
func (f *figure) scaled(effects ...float64) []float64 {
	if !f.Ratio {
		return effects
	}
	ratios := make([]float64, len(effects))
	for i, effect := range effects {
		ratios[i] = math.Exp(effect)
	}
	return ratios
}

func (f *figure) bandName() string { return percent(f.Level) + " " + f.Band + " band" }

// roundValues returns about count round numbers from low to high.
func roundValues(low, high float64, count int) []float64 {
	rough := (high - low) / float64(count)
	if !kernel.Finite(rough) || rough <= 1e-12*max(math.Abs(low), math.Abs(high)) {
		return one(low)
	}
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range [...]float64{1, 2, 5, 10} {
		if 1.5*factor*step >= rough {
			step *= factor
			break
		}
	}
	var values []float64
	for k := math.Ceil(low/step - 1e-9); k <= high/step+1e-9; k++ {
		values = append(values, k*step)
	}
	return values
}

func (a *axis) tick(place float64, name string) {
	a.ticks, a.names = append(a.ticks, place), append(a.names, name)
}

// tickBetween puts round ticks on a part of the axis, and only whole ones if asked.
func (a *axis) tickBetween(low, high float64, whole bool) {
	for _, v := range roundValues(low, high, 5) {
		if !whole || math.Abs(v-math.Round(v)) < 1e-9 {
			a.tick(v, text.Number(v))
		}
	}
}
