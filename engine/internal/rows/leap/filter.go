package leap

import (
	"cmp"
	"context"
	"math"
	"slices"

	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// Filter is an autoregression as it acts on the leaps of a set. The zero Filter
// leaves every leap independent of the row before it.
type Filter struct {
	Level        int
	Lengths      []int     // the shortest of each class
	Counts       []int     // of each class's leaps
	Correlations []float64 // a, for each class
	Scale        float64   // of a row with no predecessor
}

// strongest keeps 1 − a² above rounding.
const strongest = 1 - 1e-12

// Filter gives each class the correlation that the errors have at its mean length.
func (s *Set) Filter(errors series.Autoregression) Filter {
	for len(errors) > 0 && errors[len(errors)-1] == 0 {
		errors = errors[:len(errors)-1]
	}
	if len(s.Classes) == 0 {
		return Filter{}
	}
	f := Filter{Level: s.Level, Lengths: s.lengths(), Scale: errors.Filter(0)[0], Correlations: make([]float64, len(s.Classes))}
	correlation := func(c *Class) float64 { return math.Pow(errors[0], c.length()) }
	if len(errors) != 1 || errors[0] < 0 {
		correlation = newCorrelogram(errors, s.Classes[len(s.Classes)-1].Longest).of
	}
	for i := range s.Classes {
		f.Counts = append(f.Counts, s.Classes[i].count())
		f.Correlations[i] = max(-strongest, min(correlation(&s.Classes[i]), strongest))
	}
	return f
}

// correlogram holds autocorrelations from lag 0. Later ones count as zero.
type correlogram []float64

// newCorrelogram runs the Yule–Walker equations forward to the given lag, or
// until the correlations have faded.
func newCorrelogram(errors series.Autoregression, last int) correlogram {
	const faded, mostLags = 1e-17, 1 << 18
	g, quiet := correlogram{1}, 0
	var phi []float64
	for lag := 1; lag <= min(last, mostLags) && (lag <= len(errors) || quiet < len(errors)); lag++ {
		if lag <= len(errors) {
			phi = errors.Coefficients(lag)
		}
		next := 0.0
		for h, coefficient := range phi {
			next += coefficient * g[lag-1-h]
		}
		if g, quiet = append(g, next), quiet+1; math.Abs(next) > faded {
			quiet = 0
		}
	}
	return g
}

// of returns the correlation at a class's mean length, or 0 if its sign changes
// within the class: no one value then suits all of its leaps.
func (g correlogram) of(c *Class) float64 {
	if c.Longest >= len(g) {
		return 0
	}
	if within := g[c.Shortest : c.Longest+1]; slices.Min(within) < 0 && slices.Max(within) > 0 {
		return 0
	}
	whole, share := math.Modf(c.length())
	return (1-share)*g[int(whole)] + share*g[min(int(whole)+1, c.Longest)]
}

// Count returns the number of leaps that are correlated with the row before them.
func (f Filter) Count() int {
	count := 0
	for i, a := range f.Correlations {
		if a != 0 {
			count += f.Counts[i]
		}
	}
	return count
}

// Taps returns what multiplies a leap's row and its predecessor, once each has
// been scaled as a row with no predecessor.
func (f Filter) Taps(steps int) (own, previous float64) {
	at, found := slices.BinarySearchFunc(f.Lengths, rank(steps, f.Level), func(length, wanted int) int { return cmp.Compare(rank(length, f.Level), wanted) })
	if !found {
		return 1, 0
	}
	a := f.Correlations[at]
	own = 1 / math.Sqrt((1-a)*(1+a))
	return own, -a * own
}

// Apply corrects filtered moments that hold its set's leaps as rows with no predecessor.
func (f Filter) Apply(ctx context.Context, set *Set, m *moments.Moments) error {
	width := len(m.Mean)
	gap := make([]float64, width)
	for class, a := range f.Correlations {
		if err := ctx.Err(); err != nil {
			return err
		}
		if a == 0 {
			continue
		}
		// Midpoints merge as rows of a negative weight. Differences have no
		// intercept, so they add their products about zero.
		mid, diff := &set.Classes[class].Midpoints, &set.Classes[class].Differences
		ofMid, ofDiff := weights(a)
		ofMid, ofDiff = ofMid*f.Scale*f.Scale, ofDiff*f.Scale*f.Scale
		share := ofMid * mid.Weight / (m.Weight + ofMid*mid.Weight)
		between, drift := m.Weight*share, ofDiff*diff.Weight
		m.Weight += ofMid * mid.Weight
		for j := range gap {
			gap[j] = mid.Mean[j] - m.Mean[j]
			m.Mean[j] += share * gap[j]
		}
		for i := range width {
			row, mids, diffs := m.Cross[i*width:][:width], mid.Cross[i*width:][:width], diff.Cross[i*width:][:width]
			for j := range row {
				row[j] += ofMid*mids[j] + between*(gap[i]*gap[j]) + ofDiff*diffs[j] + drift*(diff.Mean[i]*diff.Mean[j])
			}
		}
	}
	return nil
}

// weights returns the multiples of mmᵀ and ddᵀ that a correlation adds.
func weights(a float64) (midpoint, difference float64) { return -2 * a / (1 + a), a / (2 * (1 - a)) }

// LogDet returns what the leaps add to the log determinant of the filter.
func (f Filter) LogDet() float64 {
	sum := 0.0
	for i, a := range f.Correlations {
		sum -= float64(f.Counts[i]) * math.Log((1-a)*(1+a)) / 2
	}
	return sum
}

// Distance returns the largest difference between the correlations of two
// filters of one set, on Fisher's scale.
func (f Filter) Distance(other Filter) float64 {
	return FisherDistance(f.Correlations, other.Correlations)
}

// FisherDistance returns the largest |atanh a − atanh b|, or +Inf if the lengths
// differ. Near 1, that is half the relative change in 1 − a.
func FisherDistance(a, b []float64) float64 {
	if len(a) != len(b) {
		return math.Inf(1)
	}
	distance := 0.0
	for i := range a {
		distance = max(distance, math.Abs(math.Atanh(a[i])-math.Atanh(b[i])))
	}
	return distance
}
