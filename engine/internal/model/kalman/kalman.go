// Package kalman filters a series whose errors are autoregressive, and whose response may depend on
// its own past. The state is the latest errors and responses. It follows the covariance of only the
// errors and the unknown responses, so a step among known responses costs next to nothing.
package kalman

import (
	"math"
	"slices"

	"lagcut/engine/internal/kernel"
	"lagcut/engine/series"
)

// Filter holds the state of one series. Each mean is a vector: a value, and then its derivatives
// by any parameters.
type Filter struct {
	phi            []float64
	innovation     float64
	autocovariance []float64
	lags, width    int

	step       int
	means      [][]float64 // of the errors' slots, then of the responses'
	covariance [][]float64
	uncertain  []int // the slots whose covariance is not zero
	weights    []float64
}

// New takes the errors' autoregression with the variance of its innovations, the farthest lag of
// the response that matters, and the length of a mean.
func New(errors series.Autoregression, innovation float64, lags, width int) *Filter {
	order := len(errors)
	f := &Filter{phi: errors.Coefficients(order), innovation: innovation, lags: lags, width: width, autocovariance: []float64{innovation}}
	for _, partial := range errors {
		f.autocovariance[0] /= 1 - partial*partial
	}
	for lag := 1; lag < order; lag++ {
		next := 0.0
		for h, phi := range errors.Coefficients(lag) {
			next += phi * f.autocovariance[lag-1-h]
		}
		f.autocovariance = append(f.autocovariance, next)
	}
	size := order + 1 + lags + 1
	for range size {
		f.means, f.covariance = append(f.means, make([]float64, width)), append(f.covariance, make([]float64, size))
	}
	f.weights = make([]float64, size)
	return f
}

func (f *Filter) errorSlot(lag int) int { return (f.step - lag + len(f.phi) + 1) % (len(f.phi) + 1) }

func (f *Filter) responseSlot(lag int) int { return len(f.phi) + 1 + (f.step-lag+f.lags+1)%(f.lags+1) }

// Start begins a series: its errors are stationary, and its earlier responses have a value, or NaN.
func (f *Filter) Start(before float64) {
	for slot := range f.means {
		if f.fix(slot, before); slot <= len(f.phi) {
			f.fix(slot, 0)
		}
	}
	f.step = 0
	for a := range f.phi {
		f.uncertain = append(f.uncertain, f.errorSlot(a+1))
		for b := range f.phi {
			f.covariance[f.errorSlot(a+1)][f.errorSlot(b+1)] = f.autocovariance[max(a-b, b-a)]
		}
	}
}

// fix makes a slot certain.
func (f *Filter) fix(slot int, value float64) {
	clear(f.means[slot])
	f.means[slot][0] = value
	if at := slices.Index(f.uncertain, slot); at >= 0 {
		for _, other := range f.uncertain {
			f.covariance[slot][other], f.covariance[other][slot] = 0, 0
		}
		f.uncertain = slices.Delete(f.uncertain, at, at+1)
	}
}

// spread gives a fresh slot the covariance of Σ weights·slots plus some independent noise, and
// clears the weights.
func (f *Filter) spread(slot int, noise float64) {
	own := f.covariance[slot]
	for _, a := range f.uncertain {
		for _, b := range f.uncertain {
			own[a] += f.covariance[a][b] * f.weights[b]
		}
		noise += own[a] * f.weights[a]
	}
	for _, a := range f.uncertain {
		f.covariance[a][slot] = own[a]
	}
	own[slot], f.uncertain = noise, append(f.uncertain, slot)
	clear(f.weights)
}

// Response returns the mean of an earlier one, which is NaN if nothing tells it.
func (f *Filter) Response(lag int) float64 { return f.means[f.responseSlot(lag)][0] }

// Error forecasts the present error, and returns its mean. Each step starts with it.
func (f *Filter) Error() float64 {
	slot := f.errorSlot(0)
	f.fix(slot, 0)
	for h, phi := range f.phi {
		kernel.Axpy(phi, f.means[f.errorSlot(h+1)], f.means[slot])
		f.weights[f.errorSlot(h+1)] = phi
	}
	f.spread(slot, f.innovation)
	return f.means[slot][0]
}

// Forecast takes the response's expected value, given the means of the state, and its derivatives:
// by the parameters, by the present error, and by the earlier responses from lag 1. It returns the
// forecast's whole derivatives by the parameters, and its variance given those.
func (f *Filter) Forecast(value float64, byParameters []float64, byError float64, byResponses []float64) (derivatives []float64, variance float64) {
	slot := f.responseSlot(0)
	f.fix(slot, 0)
	mean := f.means[slot]
	copy(mean[1:], byParameters)
	f.weights[f.errorSlot(0)] = byError
	for h, slope := range byResponses {
		f.weights[f.responseSlot(h+1)] = slope
	}
	for _, other := range f.uncertain {
		kernel.Axpy(f.weights[other], f.means[other][1:], mean[1:])
	}
	f.spread(slot, 0)
	mean[0] = value
	return mean[1:], f.covariance[slot][slot]
}

// Observe ends a step that had a forecast, with the response or NaN.
func (f *Filter) Observe(response float64) {
	slot := f.responseSlot(0)
	var own []float64
	if variance := f.covariance[slot][slot]; !math.IsNaN(response) && variance > 0 {
		miss := f.means[slot]
		miss[0] -= response
		for _, a := range f.uncertain {
			own = append(own, f.covariance[slot][a])
		}
		for i, a := range f.uncertain {
			if a != slot {
				kernel.Axpy(-own[i]/variance, miss, f.means[a])
			}
			for j, b := range f.uncertain {
				f.covariance[a][b] -= own[i] * own[j] / variance
			}
		}
	}
	if !math.IsNaN(response) {
		f.fix(slot, response)
	}
	f.step++
}

// Skip ends a step that had none.
func (f *Filter) Skip(response float64) {
	f.fix(f.responseSlot(0), response)
	f.step++
}
