package figure

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/option"
)

// cutoffPanel draws the cutoff's distribution. What is not a cutoff stands apart, as a bar on
// either side of the window.
func cutoffPanel(c subject) (*panel, error) {
	cells, err := c.table("cutoff", option.TableOptions{})
	if err != nil {
		return nil, err
	}
	row, err := c.table("interval", option.TableOptions{Level: c.Level})
	if err != nil {
		return nil, err
	}
	first, last := c.window()
	ends, mass := cells.numbers("cutoff")[1:], cells.numbers("probability")[1:]
	none, beyond := cells.numbers("probability")[0], row.numbers("p_beyond")[0]
	mass[len(mass)-1] = max(mass[len(mass)-1]-beyond, 0) // the table's last row holds both

	p := &panel{x: c.lagAxis("cutoff"), y: newAxis("probability for "+c.name(), "probability")}
	// A cutoff stands for the cell that ends at it.
	p.add(layer{mark: boxes, role: "estimate", colour: blue, x: append(one(first), ends[:len(ends)-1]...), y: make([]float64, len(mass)), x2: ends, y2: mass})
	c.shade(p, c.cutoffTiming(row.numbers("cutoff")[0], row.numbers("lower")[0], row.numbers("upper")[0]))

	whole, top := barScale(mass, none, beyond)
	width := (last - first) / 25
	for _, bar := range []struct {
		role, name, colour string
		middle, chance     float64
	}{{"no_effect", "no\neffect", grey, first - 3*width, none}, {"no_cutoff", "no\ncutoff", purple, last + 3*width, beyond}} {
		left, right, height := bar.middle-width/2, bar.middle+width/2, bar.chance
		broken := top > whole && height > whole
		if broken { // the likelier stays the taller
			height = top - 0.1*whole*(1-bar.chance/max(none, beyond))
		}
		p.add(layer{mark: boxes, role: bar.role, colour: bar.colour, x: one(left), y: one(0), x2: one(right), y2: one(height)})
		if broken {
			p.legend = "Broken bars are not to scale"
			p.add(layer{mark: segments, role: "break", colour: white, size: 4, x: one(left - width/4), y: one(1.1 * whole), x2: one(right + width/4), y2: one(1.15 * whole)})
		}
		p.add(layer{mark: note, role: bar.role, label: fmt.Sprintf("%s\n%.2f", bar.name, bar.chance), colour: ink, x: one(bar.middle), y: one(height + 0.02*top)})
	}
	p.x.include(first-5*width, last+5*width)
	p.x.tickBetween(first, last, false)
	p.y.include(1.5 * top) // room for the legend
	p.y.tickBetween(0, min(1.05*whole, 1), false)
	p.y.tight = true
	return p, nil
}

// barScale returns the height up to which bars are to scale, and that of the tallest. Those that
// would flatten a distribution worth seeing are broken off above it.
func barScale(mass []float64, outside ...float64) (whole, top float64) {
	const leastShown = 0.005 // any less rounds to 0.00
	peak, tallest := slices.Max(mass), slices.Max(outside)
	whole = peak
	for _, chance := range outside {
		if chance <= 2*peak {
			whole = max(whole, chance)
		}
	}
	if top = 1.35 * whole; tallest <= top || floats.Sum(mass) < leastShown {
		return max(peak, tallest), max(peak, tallest)
	}
	return whole, top
}
