package profile

import (
	"math"
	"slices"
)

// Step returns the median distance between increasing lags.
func Step(lags []float64) float64 {
	gaps := make([]float64, len(lags)-1)
	for i := range gaps {
		gaps[i] = lags[i+1] - lags[i]
	}
	slices.Sort(gaps)
	return gaps[len(gaps)/2]
}

// everyLag is the number of lags up to which each is a knot.
const everyLag = 151

// growth is the width of an interval over its distance from the first lag.
const growth = 1.0 / 10

// Knots returns the first knots for increasing lags: each lag, or in a long window
// those of intervals that widen with the lag, whatever the window's length.
func Knots(lags []float64) []float64 {
	if len(lags) <= everyLag {
		return graded(lags, 1)
	}
	return graded(lags, len(lags))
}

// Grid returns the knots of a window too long to keep the moments of each lag. No
// more can be added without the rows, so it spends all that it may have.
func Grid(lags []float64) []float64 {
	for widest := max(len(lags)/everyLag, 1); ; widest += 1 + widest/20 {
		if knots := graded(lags, widest); len(knots) <= everyLag || widest > len(lags) {
			return knots
		}
	}
}

// graded picks lags ever further apart, up to a stride. It passes over a lag that
// all but repeats the one before.
func graded(lags []float64, widest int) []float64 {
	knots, nearest, last := []float64{lags[0]}, 1e-3*Step(lags), len(lags)-1
	for at := 0; at < last; {
		stride := max(1, min(int(growth*float64(at)), widest))
		if at += stride; last-at < (stride+1)/2 {
			at = last
		}
		if lags[at]-knots[len(knots)-1] >= nearest {
			knots = append(knots, lags[at])
		} else if at == last {
			knots[len(knots)-1] = lags[last]
		}
	}
	return knots
}

// Split returns the knots with each marked interval cut into at most some parts, at
// lags. It stops at most knots, and takes the intervals in the order given.
func Split(knots, lags []float64, intervals []int, parts, most int) []float64 {
	finer, nearest := slices.Clone(knots), 1e-3*Step(lags)
	for _, j := range intervals {
		from, _ := slices.BinarySearch(lags, knots[j])
		to, _ := slices.BinarySearch(lags, knots[j+1])
		count := min(parts, to-from)
		for i := 1; i < count && len(finer) < most; i++ {
			lag := lags[from+int(math.Round(float64(i*(to-from))/float64(count)))]
			at, found := slices.BinarySearch(finer, lag)
			if !found && lag-finer[at-1] >= nearest && finer[at]-lag >= nearest {
				finer = slices.Insert(finer, at, lag)
			}
		}
	}
	return finer
}
