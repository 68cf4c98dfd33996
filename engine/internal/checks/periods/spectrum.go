package periods

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/pattern"
)

// spectrum is a periodogram, on a grid at least twice as fine as its resolution.
type spectrum struct {
	power []float64
	steps float64 // of the series
	grid  float64 // points to a cycle a step
}

func newSpectrum(values []float64) *spectrum {
	n := float64(len(values))
	padded := make([]float64, 2<<bits.Len(uint(len(values)-1)))
	// A straight trend would leak into every frequency.
	moment := 0.0
	for i, v := range values {
		moment += v * (float64(i) - (n-1)/2)
	}
	for i, v := range values {
		padded[i] = v - 12*moment/(n*(n*n-1))*(float64(i)-(n-1)/2)
	}
	s := &spectrum{steps: n, grid: float64(len(padded)), power: make([]float64, len(padded)/2+1)}
	for k, c := range fourier.NewFFT(len(padded)).Coefficients(nil, padded) {
		s.power[k] = real(c)*real(c) + imag(c)*imag(c)
	}
	return s
}

// height returns the power at a point over that around it. A spectrum that merely
// slopes has no height, since the higher side counts.
func (s *spectrum) height(k int) float64 {
	unit := s.grid / s.steps
	near, far, last := int(math.Ceil(1.25*unit)), int(16*unit), len(s.power)-1
	background := 0.0
	for _, side := range [...][2]int{{max(k-far, 1), k - near}, {k + near, min(k+far, last)}} {
		if from, to := side[0], side[1]; from <= to {
			background = max(background, floats.Sum(s.power[from:to+1])/float64(to+1-from))
		}
	}
	return s.power[k] / background
}

// peaks returns the frequencies that stand clear of the noise, the strongest first.
func (s *spectrum) peaks() (frequencies []float64) {
	const mostPeaks, fewestCycles = 12, 1.7
	var points []int
	last, least := len(s.power)-1, math.Log(s.steps)+2
	at := func(k int) float64 { return s.power[min(k, 2*last-k)] }
	for k := int(math.Ceil(fewestCycles * s.grid / s.steps)); k <= last; k++ {
		if at(k) > at(k-1) && at(k) >= at(k+1) && s.height(k) > least {
			points = append(points, k)
		}
	}
	slices.SortStableFunc(points, func(a, b int) int { return cmp.Compare(s.power[b], s.power[a]) })
	for _, k := range points[:min(len(points), mostPeaks)] {
		left, top, right := math.Sqrt(at(k-1)), math.Sqrt(at(k)), math.Sqrt(at(k+1))
		frequencies = append(frequencies, (float64(k)+(right-left)/(2*(2*top-left-right)))/s.grid)
	}
	return frequencies
}

// allows reports that a period shows in one of its first harmonics, or is too long to tell.
func (s *spectrum) allows(steps float64) bool {
	const raised = 4
	for harmonic := 1.0; harmonic <= min(3, steps/2); harmonic++ {
		if 3*steps > s.steps || s.height(int(math.Round(harmonic*s.grid/steps))) > raised {
			return true
		}
	}
	return false
}

// without removes the frequencies that a season holds.
func (s *spectrum) without(frequencies []float64, steps float64) []float64 {
	harmonics := float64((pattern.Season(steps).Size + 1) / 2)
	return slices.DeleteFunc(slices.Clone(frequencies), func(f float64) bool {
		harmonic := math.Round(f * steps)
		return harmonic >= 1 && harmonic <= harmonics && math.Abs(f-harmonic/steps)*s.steps < Tolerance
	})
}

// explain returns the period that holds the first of some frequencies and most of the
// others. Rows without dates often follow a calendar too, so its periods come first.
func (s *spectrum) explain(frequencies []float64) float64 {
	const longestFree = 31
	periods := []float64{2, 3, 4, 5, 6, 7, 12, 24, 365.25, 52.18, 168, 30.437}
	if whole := math.Round(1 / frequencies[0]); whole > 7 && math.Abs(frequencies[0]-1/whole)*s.steps < Tolerance/4 {
		periods = append(periods, whole)
	}
	for whole := 8.0; whole <= longestFree && len(frequencies) > 1; whole++ {
		periods = append(periods, whole)
	}
	exact := max(2, math.Round(1e3/frequencies[0])/1e3)
	best, fewest := exact, len(frequencies)
	for _, steps := range append(periods, exact) {
		if left := s.without(frequencies, steps); len(left) < fewest && !slices.Contains(left, frequencies[0]) {
			best, fewest = steps, len(left)
		}
	}
	return best
}
