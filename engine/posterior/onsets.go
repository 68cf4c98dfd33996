package posterior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/profile"
)

// onsets spreads the probability of each shape over the onsets that it stands for.
func onsets(shapes []profile.Shape, tallies []tally, size int) profile.Onsets {
	top, masses := math.Inf(-1), make([]float64, size)
	for _, t := range tallies {
		top = max(top, t.top)
	}
	for i, s := range shapes {
		floats.AddConst(tallies[i].total*math.Exp(tallies[i].top-top)/float64(s.To-s.From+1), masses[s.From:s.To+1])
	}
	floats.Scale(1/floats.Sum(masses), masses)
	return masses
}
