package example

import (
	"math"
	"math/rand/v2"
)

// random makes its draws from PCG's bits alone, so that no release of Go changes a table.
type random struct{ bits *rand.PCG }

// Each thing that is simulated has its own stream.
const (
	valleyStream = iota + 1
	riverStream
	cityStream
	shopsStream
	chicksStream
	cohortStream
)

func newRandom(seed, stream uint64) random { return random{rand.NewPCG(seed, stream)} }

// uniform lies strictly between 0 and 1.
func (r random) uniform() float64 { return (float64(r.bits.Uint64()>>12) + 0.5) / (1 << 52) }

func (r random) chance(p float64) bool { return r.uniform() < p }

// between returns a whole number from least to most.
func (r random) between(least, most int) int {
	return least + int(r.bits.Uint64()%uint64(most-least+1))
}

func (r random) normal() float64 {
	return math.Sqrt(-2*math.Log(r.uniform())) * math.Cos(2*math.Pi*r.uniform())
}

// poisson counts the arrivals of a process of rate one up to the time mean.
func (r random) poisson(mean float64) int64 {
	count := int64(0)
	for elapsed := -math.Log(r.uniform()); elapsed < mean; elapsed -= math.Log(r.uniform()) {
		count++
	}
	return count
}

// autoregression returns a stationary series with a standard deviation and a correlation of neighbours.
func (r random) autoregression(n int, sd, correlation float64) []float64 {
	values, value := make([]float64, n), r.normal()
	for i := range values {
		value = correlation*value + math.Sqrt(1-correlation*correlation)*r.normal()
		values[i] = sd * value
	}
	return values
}

// temperatures returns daily means in °C: a season, spells of some days, and mild or hard months.
func (r random) temperatures(dates []int64, mean, amplitude, spellSD float64) []float64 {
	values, months := r.autoregression(len(dates), spellSD, 0.7), r.autoregression(len(dates), 1.5, 0.97)
	for i, d := range dates {
		values[i] = rounded(mean-amplitude*winter(d)+months[i]+values[i], 10)
	}
	return values
}

// sex returns either, and 1 for a male.
func (r random) sex() (label string, male float64) {
	if r.chance(0.5) {
		return "male", 1
	}
	return "female", 0
}
