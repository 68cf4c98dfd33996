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

// path sums the shapes that differ in κ alone: those of one profile and start.
type path struct {
	profile.Shape
	smoothing geometricMean
	byPieces  [3]float64
}

func typicalOf(p *Posterior, tallies []tally) typical {
	onset, end, abrupt := p.Onsets.Knot(0.5), p.Cell(0.5), p.endsAbruptly(tallies)
	var paths []path
	for i, s := range p.shapes {
		if onset < s.From || onset > s.To {
			continue
		}
		kind := profile.Shape{Profile: s.Profile, Pins: s.Pins}
		at := slices.IndexFunc(paths, func(other path) bool { return other.Shape == kind })
		if at < 0 {
			at, paths = len(paths), append(paths, path{Shape: kind})
		}
		own, score := &paths[at], tallies[i].smooth
		if abrupt {
			score = tallies[i].log()
			floats.AddScaled(own.byPieces[:], math.Exp(tallies[i].top-p.scale), tallies[i].byPieces[:])
		}
		own.smoothing.add(s.Smoothing, max(score, -math.MaxFloat64))
	}
	best := slices.MaxFunc(paths, func(a, b path) int { return cmp.Compare(a.smoothing.logTotal(), b.smoothing.logTotal()) })
	t := typical{Shape: best.Shape}
	t.Onset, t.Smoothing = min(onset, len(p.Mean)-t.Order), profile.Rounded(best.smoothing.value())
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
		precision := e[line].precision
		if t.pieces == t.Order {
			precision = e[constant].precision / (tap * tap)
		}
		rows.Precision[r] = min(rows.Precision[r], max(precision, 1e-9*rows.Precision[r]))
	}
}

// geometricMean averages positive values, given the logs of their weights.
type geometricMean struct{ logs, logWeights []float64 }

func (m *geometricMean) add(value, logWeight float64) {
	m.logs, m.logWeights = append(m.logs, math.Log(value)), append(m.logWeights, logWeight)
}

func (m *geometricMean) logTotal() float64 { return floats.LogSumExp(m.logWeights) }

func (m *geometricMean) value() float64 {
	top, total, sum := floats.Max(m.logWeights), 0.0, 0.0
	for i, v := range m.logs {
		weight := math.Exp(m.logWeights[i] - top)
		total, sum = total+weight, sum+weight*v
	}
	return math.Exp(sum / total)
}
