package figure

import (
	"math"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
)

// residualPanels draws the residuals against the fitted values: deviance residuals, unless the
// family is Gaussian.
func residualPanels(f *figure) ([]*panel, error) {
	names := []string{"fitted", "y"}
	if f.rows.has("weights") {
		names = append(names, "weights")
	}
	columns, err := f.rows.numbers(names...)
	if err != nil {
		return nil, err
	}
	fitted, y, own := columns[0], columns[1], f.model.Distribution()
	p, residuals := &panel{x: f.fittedAxis(), y: newAxis("residual", "")}, make([]float64, len(y))
	for i, mean := range fitted {
		if residuals[i] = y[i] - mean; own.Family == family.Gaussian {
			continue
		}
		deviance := own.Deviance(y[i], mean)
		if len(columns) > 2 {
			deviance *= columns[2][i]
		}
		if p.y.label = "deviance residual"; kernel.Finite(residuals[i]) {
			residuals[i] = math.Copysign(math.Sqrt(max(deviance, 0)), residuals[i])
		}
	}
	p.add(baseline(0))
	p.scatter(fitted, residuals)
	return []*panel{p}, nil
}

func (f *figure) fittedAxis() axis { return newAxis("fitted "+f.response(), "") }

const mostPoints = 20_000

// scatter draws the points that are known. Of very many it draws an even share, and any that
// stands alone, so that no outlier is lost.
func (p *panel) scatter(x, y []float64) {
	const cells = 100
	var known []int
	for i := range x {
		if kernel.Finite(x[i]) && kernel.Finite(y[i]) {
			known = append(known, i)
			p.x.include(x[i])
			p.y.include(y[i])
		}
	}
	if every := (len(known) + mostPoints - 1) / mostPoints; every > 1 {
		var taken [cells + 1][cells + 1]bool
		cell := func(a *axis, v float64) int { return max(0, min(int(cells*((v-a.low)/a.length())), cells)) }
		kept := known[:0]
		for n, i := range known {
			if seen := &taken[cell(&p.x, x[i])][cell(&p.y, y[i])]; n%every == 0 || !*seen {
				kept, *seen = append(kept, i), true
			}
		}
		known, p.y.label = kept, p.y.label+" (thinned)"
	}
	dots := layer{mark: points, role: "data", colour: translucent(blue, 0.55), style: "circle", size: 4, x: lists.Pick(x, known), y: lists.Pick(y, known)}
	if len(known) >= 1000 {
		dots.colour, dots.size = translucent(blue, 0.45), 2.6
	}
	p.add(dots)
}
