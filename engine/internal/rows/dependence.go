package rows

import (
	"context"
	"math"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
)

// Dependence holds the sums that show which rows may share their errors.
type Dependence struct {
	Ordered bool // the rows follow each other in time
	// Clusters counts the groups that have rows, or where there are neither groups nor an
	// order, the absorbed sets.
	Clusters int
	// Serial pairs each residual with the one before it in its group, and LogSteps sums the
	// logarithms of the steps between them.
	Serial   family.Serial
	LogSteps float64
}

func (d *Dependence) pair(before, residual float64, steps int) {
	if d.Ordered {
		d.Serial.Add(before, residual)
		d.LogSteps += math.Log(float64(max(steps, 1)))
	}
}

type dependencePass struct {
	Whitening Whitening
	Residual  []float64
}

// dependenceSums leaves out the clusters that lie in several blocks, and the pairs between
// their runs. Each of those runs has its first residual, its last, and the last one's step.
type dependenceSums struct {
	Dependence
	Runs loose
}

var askDependence = Define[dependencePass, dependenceSums]("dependence")

func (s *dependenceSums) Merge(_ *layout.Layout, other *dependenceSums) error {
	s.Ordered, s.Clusters, s.LogSteps = s.Ordered || other.Ordered, s.Clusters+other.Clusters, s.LogSteps+other.LogSteps
	s.Serial.Merge(other.Serial)
	s.Runs.merge(&other.Runs)
	return nil
}

func (p dependencePass) Answer(ctx context.Context, d Data, b *Block) (*dependenceSums, error) {
	s, seen := &dependenceSums{Dependence: Dependence{Ordered: d.InTime()}}, map[int]bool{}
	last, before := place{cluster: -1}, 0.0
	err := eachWhitened(ctx, d, b, p.Whitening, func(r *whitenedRow) {
		residual := kernel.Dot(p.Residual, r.line)
		switch {
		case r.shared && r.step == r.first:
			s.Runs.add(r.label, r.step, residual, 0, float64(r.last))
		case r.cluster != last.cluster && b.order != nil: // rows in no order are in no cluster
			seen[r.cluster] = true
		default:
			s.pair(before, residual, r.step-last.step)
		}
		if last, before = r.place, residual; r.shared {
			s.Runs.Values[len(s.Runs.Values)-2] = residual
		}
	})
	s.Clusters = len(seen)
	return s, err
}

// Dependence measures the residuals of a scoring, which needs no directions yet.
func (e Errors) Dependence(ctx context.Context, scoring *Scoring) (Dependence, error) {
	s, err := askDependence(ctx, e.data, dependencePass{e.Whitening(scoring.Mean), scoring.Residual})
	if err != nil {
		return Dependence{}, err
	}
	last, before := place{cluster: -1}, 0.0
	s.Runs.each(func(at place, run []float64) {
		if at.cluster != last.cluster {
			s.Clusters++
		} else {
			s.pair(before, run[0], at.step-last.step)
		}
		last, before = place{at.cluster, int(run[2])}, run[1]
	})
	return s.Dependence, nil
}
