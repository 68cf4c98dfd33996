package profile

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// Needs says, for each interval between knots, how far it is too wide: over 1 if it
// should be split.
type Needs []float64

// raise marks the intervals from … to, as far as they exist.
func (n Needs) raise(from, to int, need float64) {
	for j := max(from, 0); j <= min(to, len(n)-1); j++ {
		n[j] = max(n[j], need)
	}
}

// Bends marks the intervals on both sides of a knot at which the slope turns by much
// more than its noise. The diagonal is G's, and noise is σ²/n.
func (n Needs) Bends(knots, slope, diagonal []float64, noise float64) {
	const plain = 25 // χ²
	for k := 1; k+1 < len(knots); k++ {
		along := (knots[k] - knots[k-1]) / (knots[k+1] - knots[k-1])
		bend := slope[k] - (1-along)*slope[k-1] - along*slope[k+1]
		n.raise(k-1, k, bend*bend*diagonal[k]/noise/plain)
	}
}

// Edges marks the intervals that hold so much of the probability of the onset or the
// cutoff that they hide its spread. Masses[k] is that of the interval up to knot k.
func (n Needs) Edges(masses []float64) {
	const coarse = 0.2
	for k := 1; k <= len(n); k++ {
		if masses[k] > coarse {
			n.raise(k-2, k, masses[k]/coarse)
		}
	}
}

// Misfits marks the intervals in which the residuals follow a pulse, or a pulse and its
// opposite, too narrow for the knots. Pull holds their products with the predictor at each
// of the increasing lags, and covariance the predictor's own.
func (n Needs) Misfits(knots, lags, pull []float64, covariance func(i, j int) float64, noise float64) {
	const widest = 32
	plain := 2 * math.Log(400*float64(len(lags))) // χ², reached by chance in under one fit in a hundred
	interval := func(at int) int { return sort.SearchFloat64s(knots, lags[at]) - 1 }
	for width := 1; width <= widest; width *= 2 {
		for at := 0; at+2*width <= len(lags); at += max(width/2, 1) {
			from, to := interval(at), interval(at+2*width-1)
			if to-from > 3 || to-from == 2*width-1 {
				continue
			}
			var sums, energies [3]float64 // of the first pulse, of both, and of the second
			for i := range 2 * width {
				sums[i/width*2] += pull[at+i]
				for j := range 2 * width {
					energies[i/width+j/width] += covariance(at+i, at+j)
				}
			}
			for _, signs := range [...][2]float64{{1, 0}, {0, 1}, {1, -1}} {
				sum := signs[0]*sums[0] + signs[1]*sums[2]
				energy := signs[0]*signs[0]*energies[0] + signs[0]*signs[1]*energies[1] + signs[1]*signs[1]*energies[2]
				if energy > 1e-9*energies[0] {
					n.raise(from, to+1, sum*sum/energy/noise/plain)
				}
			}
		}
	}
}

// Worst returns up to a number of the intervals that should be split and hold a lag
// to split them at, the most urgent first.
func (n Needs) Worst(knots, lags []float64, count int) []int {
	var intervals []int
	for j, need := range n {
		next, found := slices.BinarySearch(lags, knots[j])
		if found {
			next++
		}
		if need > 1 && next < len(lags) && lags[next] < knots[j+1] {
			intervals = append(intervals, j)
		}
	}
	slices.SortStableFunc(intervals, func(a, b int) int { return cmp.Compare(n[b], n[a]) })
	return intervals[:min(count, len(intervals))]
}
