package posterior

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/profile"
)

// typical is the one roughness that stands for a posterior: the most probable profile
// and start at the median onset, with its κ̄.
type typical struct {
	profile.Shape
	// Where the data place an abrupt end, the slope may break after kept coefficients:
	// in its gradient, or with as many pieces as the order, in its level too.
	kept, pieces int
}

// lane holds the tallies of one profile and start.
type lane struct {
	profile.Shape
	scores, logSmoothing []float64
	byPieces             [3]float64
}

func (p *Posterior) typical(tallies []tally) typical {
	onset, end, abrupt := p.Onsets.Knot(0.5), p.Cell(0.5), p.endsAbruptly(tallies)
	var lanes []lane
	for i, s := range p.problem.Prior.Shapes {
		if onset < s.From || onset > s.To {
			continue
		}
		kind := profile.Shape{Profile: s.Profile, Pins: s.Pins}
		at := slices.IndexFunc(lanes, func(l lane) bool { return l.Shape == kind })
		if at < 0 {
			at, lanes = len(lanes), append(lanes, lane{Shape: kind})
		}
		l, score := &lanes[at], tallies[i].smooth
		if abrupt {
			score = tallies[i].log()
			floats.AddScaled(l.byPieces[:], math.Exp(tallies[i].top-p.scale), tallies[i].byPieces[:])
		}
		l.scores, l.logSmoothing = append(l.scores, max(score, -math.MaxFloat64)), append(l.logSmoothing, math.Log(s.Smoothing))
	}
	best := slices.MaxFunc(lanes, func(a, b lane) int { return cmp.Compare(floats.LogSumExp(a.scores), floats.LogSumExp(b.scores)) })
	t := typical{Shape: best.Shape}
	t.Onset, t.Smoothing = min(onset, len(p.Mean)-t.Order), math.Exp(weightedMean(best.logSmoothing, best.scores))
	if abrupt && end > t.Onset {
		t.kept, t.pieces = end-t.Onset, floats.MaxIdx(best.byPieces[:])
	}
	return t
}

// endsAbruptly reports that a kink or a jump is probable, within a knot of the median.
func (p *Posterior) endsAbruptly(tallies []tally) bool {
	end, smooth := p.Cell(0.5), 0.0
	for _, t := range tallies {
		smooth += math.Exp(t.smooth - p.scale)
	}
	return end > 0 && end < len(p.Mean)-1 && smooth < 0.2 && floats.Sum(p.Probability[max(end-1, 1):end+2]) > 0.5
}

// release loosens the rows across an abrupt end to the prior of its pieces.
func (t typical) release(rows *profile.Rows, energies []energy) {
	for r := max(t.kept-t.pieces, 0); r < t.kept; r++ {
		e, tap := energies[t.kept-1], rows.Taps[t.kept-1][0]
		precision := e.line
		if t.pieces == t.Order {
			precision = e.constant / (tap * tap)
		}
		rows.Precision[r] = min(rows.Precision[r], max(precision, 1e-9*rows.Precision[r]))
	}
}

// weightedMean takes the logs of the weights.
func weightedMean(values, logWeights []float64) float64 {
	top, total, sum := floats.Max(logWeights), 0.0, 0.0
	for i, v := range values {
		weight := math.Exp(logWeights[i] - top)
		total, sum = total+weight, sum+weight*v
	}
	return sum / total
}
