package profile

import "math"

// ladder is the values of κ for one profile, half a decade apart, from the
// stiffest down. They are equally likely as far as one at which the prior hardly
// binds, and ever less so after it.
type ladder struct {
	top    float64
	scale  float64 // G's diagonal
	length float64 // the rungs of full prior
	spare  int     // the rungs after those
}

const (
	logRung = math.Ln10 / 2
	// spareRungs serve data with next to no noise. They span a factor of 10n at most:
	// few rows can be fitted exactly, which draws κ to the last rung, and there the
	// prior must still outweigh the rounding of G in the directions that no row sees.
	spareRungs = 10
)

// newLadder starts where the prior expects a slope that the data could not see.
//
// That is a χ² of 0.1, or of 1 under a fading profile. The rungs are equally likely down to
// 0.01/n times G's diagonal.
func newLadder(x *Axis, p Profile, data Data) ladder {
	faintest := 0.1 // the prior's expected χ²
	if p.Fades() {
		faintest = 1
	}
	bottom := x.Scale * 0.01 / max(data.Rows(), 10)
	top := max(data.Signal(Shape{Profile: p, Smoothing: x.Scale})*x.Scale/faintest, 100*bottom)
	return ladder{Rounded(top), x.Scale, 1 + math.Log(top/bottom)/logRung, min(int(math.Log(10*max(data.Rows(), 10))/logRung+0.5), spareRungs)}
}

func (l ladder) rungs() int { return int(l.length) + l.spare }

func (l ladder) smoothing(rung int) float64 { return l.top * math.Exp(-logRung*float64(rung)) }

// rounding bounds the error of a score, which grows as G is lost in G + κV. It is never
// taken to be so large that it would hide a difference that matters.
func (l ladder) rounding(rung int, score float64) float64 {
	return min(1e-14*min(l.smoothing(rung)/l.scale, stiffest)*(1+math.Abs(score)), 0.01)
}

func (l ladder) logPrior(rung int) float64 {
	return -math.Log(l.length) - 2*max(float64(rung)+1-l.length, 0)
}
