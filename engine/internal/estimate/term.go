package estimate

import (
	"lagcut/engine/basis"
	"lagcut/engine/internal/profile"
	"lagcut/engine/posterior"
	"lagcut/engine/truncate"
)

// Term is the result for one term.
type Term struct {
	Basis                basis.Spline
	Coefficients         []float64
	Cutoff               float64
	Truncated            bool // the slope drops to zero just past the cutoff
	Smoothing, Shrinkage float64

	Distribution posterior.Distribution
	Onsets       profile.Onsets    // nil under one smoothness
	Problem      posterior.Problem // from which bands and the tuning table are computed again
	Path         []truncate.Candidate

	Replicates       []float64 // the bootstrap's coefficients, a row each
	ReplicateCutoffs []float64 // where it is truncated
}

// Fades reports that the data show no end to a probable effect.
func (t *Term) Fades() bool {
	return t.Onsets != nil && t.Distribution.Effect() >= 0.5 && t.Distribution.Beyond() > 0.1
}
