package family

import "math"

// Serial measures the correlation of each residual with the one before it.
type Serial struct {
	Pairs            int
	Products, Square float64
}

// Add counts a residual and the one before it.
func (s *Serial) Add(before, residual float64) {
	s.Pairs++
	s.Products += before * residual
	s.Square += (before*before + residual*residual) / 2
}

// Merge adds other pairs.
func (s *Serial) Merge(other Serial) {
	s.Pairs, s.Products, s.Square = s.Pairs+other.Pairs, s.Products+other.Products, s.Square+other.Square
}

// Correlation returns the lag-one autocorrelation.
func (s Serial) Correlation() float64 {
	if s.Square == 0 {
		return 0
	}
	return s.Products / s.Square
}

// Tally sums up how a fit meets the rows. Tallies of parts of the data merge.
type Tally struct {
	Rows                         int
	Deviance, Pearson, Saturated float64
	Least, Most                  float64 // responses
	Fractional                   int     // counts that are not whole
	Extreme                      int     // rows whose fitted variance is all but zero
	Serial                       Serial
	Probe                        ShapeProbe // of a negative binomial

	// Binomial outcomes: all, those on the wrong side of ½, and how many of
	// those the fit expects.
	Successes, Failures, Misplaced, Expected float64
}

// Separating reports that a binomial fit misplaces next to no outcome, and far
// fewer than it expects to: only its penalty keeps it from growing without end.
func (t *Tally) Separating() bool {
	return t.Expected > 0 && t.Misplaced <= 0.1*min(t.Successes, t.Failures) && t.Misplaced <= 0.6*t.Expected
}

// Add counts a row, and returns its Pearson residual. A frequency weight
// repeats the row; any other is its number of trials.
func (t *Tally) Add(f Distribution, y, weight float64, frequency bool, mean, variance float64) float64 {
	if t.Rows++; t.Rows == 1 {
		t.Least, t.Most = y, y
	}
	t.Least, t.Most = min(t.Least, y), max(t.Most, y)
	residual := (y - mean) * math.Sqrt(weight*f.Damping(mean)/variance)
	if f.Family == NegativeBinomial {
		t.Probe.add(f, y, weight, mean)
	}
	t.Deviance += weight * f.Deviance(y, mean)
	t.Pearson += residual * residual
	count := y
	if frequency {
		t.Saturated += weight * f.Saturated(y, 1)
	} else if t.Saturated += f.Saturated(y, weight); f.Family == Binomial {
		count *= weight
	}
	if y != math.Round(y) && math.Abs(count-math.Round(count)) > 1e-3 {
		t.Fractional++
	}
	if f.Family == Binomial {
		t.Expected += weight * min(mean, 1-mean)
		if mean > 0.5 {
			t.Misplaced += weight * (1 - y)
		} else {
			t.Misplaced += weight * y
		}
		t.Successes, t.Failures = t.Successes+weight*y, t.Failures+weight*(1-y)
	}
	if variance < 1e-10 {
		t.Extreme++
	}
	return residual
}

// Merge adds another tally.
func (t *Tally) Merge(other Tally) {
	if t.Rows == 0 {
		*t = other
		return
	}
	if other.Rows == 0 {
		return
	}
	t.Rows += other.Rows
	t.Deviance += other.Deviance
	t.Pearson += other.Pearson
	t.Saturated += other.Saturated
	t.Least, t.Most = min(t.Least, other.Least), max(t.Most, other.Most)
	t.Fractional += other.Fractional
	t.Successes += other.Successes
	t.Failures += other.Failures
	t.Misplaced += other.Misplaced
	t.Expected += other.Expected
	t.Extreme += other.Extreme
	t.Serial.Merge(other.Serial)
	t.Probe.merge(other.Probe)
}
