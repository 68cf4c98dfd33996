package extremes

import (
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
)

// variable is the response, a numeric covariate or a history: whatever can hold an outlier.
type variable struct {
	rows.Variable
	Label   string
	moment  int           // the position of its first column among the moments
	history *layout.Curve // or nil
}

var response = rows.Variable{Curve: -1, Covariate: -1}

func variablesOf(s *Fit) (all []*variable) {
	l, moment := s.Layout, s.Regression.Features
	for i := range l.Curves {
		all = append(all, &variable{rows.Variable{Curve: i, Covariate: -1}, l.Curves[i].Label(), s.FirstFeature(i), &l.Curves[i]})
	}
	if s.Settings.Family != family.Binomial {
		all = append(all, &variable{response, layout.Label("y", l.Response), moment, nil})
	}
	for i, c := range l.Covariates {
		if at := slices.Index(s.Sums.Keys, rows.Key{Covariate: i}); !c.Categorical && at >= 0 {
			all = append(all, &variable{rows.Variable{Curve: -1, Covariate: i}, c.Label(), moment + 1 + at, nil})
		}
	}
	return all
}

// whole returns all its columns.
func (v *variable) whole() columns {
	if v.history == nil {
		return columns{v.Variable, 0, 1}
	}
	return columns{v.Variable, 0, len(v.history.Lags)}
}

// lines returns its values in each row of a sample.
func (v *variable) lines(picked *rows.Sample) (lines [][]float64) {
	for _, b := range picked.Blocks {
		for row := range b.Rows {
			if b.Counted(row) {
				lines = append(lines, make([]float64, v.whole().To))
				rows.Gather(lines[len(lines)-1], 0, v.Strips(b), row, row+1)
			}
		}
	}
	return lines
}

// feature compares one column of the moments with a sample of the rows.
type feature struct {
	columns  // of the variable, behind it
	sample   bulk
	variance float64 // of all rows
}

func (f feature) inflation() float64 {
	return f.variance / (f.sample.Square/f.sample.Count + math.SmallestNonzeroFloat64)
}

// plainMoments reports whether its moments are those of its values as they stand.
func (v *variable) plainMoments(s *Fit) bool {
	lessOffset := v.Variable == response && s.Layout.Offset != ""
	return s.Settings.Family == family.Gaussian && s.Settings.AR == 0 && s.Layout.Fixed() == nil && !lessOffset
}

func (v *variable) features(s *Fit, lines [][]float64) []feature {
	count, m := 1, s.Regression.Moments
	var mapping *basis.Design
	if v.history != nil {
		count, mapping = s.Spaces[v.Curve].Features(), s.Spaces[v.Curve].Mapping
	}
	all, mapped := make([]feature, count), make([]float64, count)
	for j := range all {
		at := v.moment + j
		if all[j] = (feature{columns: columns{v.Variable, j, j + 1}, variance: m.Cross[at*(len(m.Mean)+1)] / m.Weight}); mapping != nil {
			all[j].From, all[j].To = mapping.From[j], mapping.From[j]+len(mapping.Weights[j])
		}
	}
	for _, line := range lines {
		if mapping != nil {
			mapping.Apply(mapped, line)
			line = mapped
		}
		for j := range all {
			all[j].sample.add(line[j], 1)
		}
	}
	return all
}
