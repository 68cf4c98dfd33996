package mixed

import (
	"context"
	"math"
	"slices"
)

// The variance of a level's intercept, over that of its mean noise, lies between these.
const least, most = 1e-5, 1e7

// Start returns components under which a level's intercept and its mean noise are equally large.
func (s *System) Start() []Component {
	components := make([]Component, len(s.factors))
	for i, f := range s.factors {
		if components[i].Ratio = 1 / f.size; f.timed {
			components[i].Persistence = 0.3
		}
	}
	return components
}

// Without returns some components with next to no variance for one factor.
func (s *System) Without(components []Component, factor int) []Component {
	components = slices.Clone(components)
	components[factor].Ratio = least / s.factors[factor].size
	return components
}

// coordinate is one number of the components, on a scale where the criterion is near quadratic.
type coordinate struct {
	at, low, high float64
	set           func(float64)
}

func (s *System) coordinates(components []Component) (all []coordinate) {
	const longest = 7 // the log odds of a persistence that is all but a random walk
	for i, f := range s.factors {
		c := &components[i]
		all = append(all, coordinate{math.Log(c.Ratio * f.size), math.Log(least), math.Log(most), func(x float64) { c.Ratio = math.Exp(x) / f.size }})
		if f.timed {
			all = append(all, coordinate{math.Log(c.Persistence / (1 - c.Persistence)), -longest, longest, func(x float64) { c.Persistence = 1 / (1 + math.Exp(-x)) }})
		}
	}
	return all
}

// Search returns the components that minimise a criterion on the scale of a deviance, and how
// far it fell from the start. It takes Newton's steps, in one coordinate at a time, until
// a sweep gains less than a tolerance.
func (s *System) Search(ctx context.Context, start []Component, tolerance float64, criterion func([]Component) float64) (components []Component, fall float64) {
	const mostSweeps, probe, longest = 60, 0.03, 2.0
	components = slices.Clone(start)
	coordinates, first := s.coordinates(components), criterion(components)
	best := first
	for sweep, before := 0, math.Inf(1); sweep < mostSweeps && before-best > tolerance && ctx.Err() == nil; sweep++ {
		before = best
		for i := range coordinates {
			c := &coordinates[i]
			at := func(step float64) float64 {
				c.set(c.at + step)
				return criterion(components)
			}
			below, above := at(-probe), at(probe)
			slope, curvature := (above-below)/(2*probe), (above-2*best+below)/(probe*probe)
			step := -slope / max(curvature, math.Abs(slope)/longest, 1e-300)
			for step = max(c.low-c.at, min(step, c.high-c.at)); math.Abs(step*slope) > tolerance/100; step /= 2 {
				if value := at(step); value < best {
					best, c.at = value, c.at+step
					break
				}
			}
			c.set(c.at)
		}
	}
	return components, first - best
}
