package layout

import "slices"

// Crossed returns the positions of the covariates whose levels have fixed intercepts, which
// add to those of any absorbed sets.
func (l *Layout) Crossed() []int { return l.positions(func(c Covariate) bool { return c.Crossed }) }

// Integrated returns the positions of the crossed factors, and then of the random ones. Their
// intercepts leave the moments together.
func (l *Layout) Integrated() []int { return slices.Concat(l.Crossed(), l.Random()) }

// Fixed returns the positions of the absorbed factor and the crossed ones.
func (l *Layout) Fixed() []int {
	return l.positions(func(c Covariate) bool { return c.Absorbs != nil && !c.Random })
}

func (l *Layout) positions(wanted func(Covariate) bool) (positions []int) {
	for i, c := range l.Covariates {
		if wanted(c) {
			positions = append(positions, i)
		}
	}
	return positions
}

// Combines reports whether the absorbed sets are the combinations of several columns.
func (l *Layout) Combines() bool {
	at := l.Absorbed()
	return at >= 0 && len(l.Covariates[at].Absorbs) > 1
}

// Separate makes each of the absorbed columns a factor of its own. All are crossed, but for
// the one that is named, if any is.
func (l *Layout) Separate(absorbed string) {
	var factors []Covariate
	at := l.Absorbed()
	for _, name := range l.Covariates[at].Absorbs {
		factors = append(factors, Covariate{Name: name, Categorical: true, Absorbs: []string{name}, Crossed: name != absorbed})
	}
	l.Covariates = slices.Concat(l.Covariates[:at], factors, l.Covariates[at+1:])
}
