package plan

import (
	"slices"

	"lagcut/engine/internal/bend"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
)

// allowBends marks the curves whose effects may bend. Their ranges wait for the rows.
func allowBends(l *layout.Layout, d *option.Data, curves []option.Curve) error {
	for _, name := range d.Nonlinear {
		if !slices.ContainsFunc(l.Curves, func(c layout.Curve) bool { return c.Name == name }) {
			return fault.Input("nonlinear must be true or name histories: %v", UnknownCurve(l, name))
		}
	}
	for i := range l.Curves {
		if c := &l.Curves[i]; d.AllNonlinear || curves[i].Nonlinear || slices.Contains(d.Nonlinear, c.Name) {
			c.Range = &bend.Range{}
		}
	}
	return nil
}

func mayBend(l *layout.Layout) bool {
	return slices.ContainsFunc(l.Curves, func(c layout.Curve) bool { return c.Range != nil })
}
