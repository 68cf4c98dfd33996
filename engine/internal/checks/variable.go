package checks

import (
	"math"
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows"
	"lagcut/engine/moments"
)

// variable is the response, a numeric covariate or a history: whatever can hold an outlier.
type variable struct {
	label  string
	strips func(*rows.Block) []moments.Strip
	moment int // the position of its first column among the moments

	history   *layout.Curve // or nil
	curve     int
	covariate int // or −1
}

func single(values []float64) []moments.Strip {
	return []moments.Strip{{Float64: values, Width: 1, Stride: 1}}
}

func variablesOf(s *Subject) []variable {
	var all []variable
	l, moment := s.Layout, 0
	for i := range l.Curves {
		all = append(all, variable{
			label: l.Curves[i].Label(), strips: func(b *rows.Block) []moments.Strip { return b.Curves[i] },
			moment: moment, history: &l.Curves[i], curve: i, covariate: -1,
		})
		moment += s.Rows.Spaces[i].Features()
	}
	if s.Settings.Family != family.Binomial {
		all = append(all, variable{
			label: layout.Label("y", l.Response), strips: func(b *rows.Block) []moments.Strip { return single(b.Y) }, moment: moment, covariate: -1,
		})
	}
	for i, c := range l.Covariates {
		if at := slices.Index(s.Rows.Sums.Keys, rows.Key{Covariate: i}); !c.Categorical && at >= 0 {
			all = append(all, variable{
				label: c.Label(), strips: func(b *rows.Block) []moments.Strip { return single(b.Covariates[i].Numbers) }, moment: moment + 1 + at, covariate: i,
			})
		}
	}
	return all
}

func (v *variable) series() bool { return v.history != nil && v.history.Series }

func (v *variable) width() int {
	if v.history == nil {
		return 1
	}
	return len(v.history.Lags)
}

// values visits columns from … to−1 of the usable rows. A series has each of its values once.
func (v *variable) values(blocks []*rows.Block, from, to int) values {
	return func(visit func([]float64)) {
		for _, b := range blocks {
			strips := v.strips(b)
			if v.series() && b.Rows > 0 {
				visit(strips[0].Float64[:b.Rows+strips[0].Width-1])
				continue
			}
			for _, strip := range columnsOf(strips, from, to) {
				visitUsable(b, strip, visit)
			}
		}
	}
}

// columnsOf returns views of columns from … to−1 of strips.
func columnsOf(strips []moments.Strip, from, to int) []moments.Strip {
	views := make([]moments.Strip, 0, min(len(strips), to-from))
	for _, s := range strips {
		first, last := max(from, 0), min(to, s.Width)
		if from, to = from-s.Width, to-s.Width; first >= last {
			continue
		}
		if s.Width = last - first; s.Float32 != nil {
			s.Float32 = s.Float32[first:]
		} else {
			s.Float64 = s.Float64[first:]
		}
		views = append(views, s)
	}
	return views
}

func visitUsable(b *rows.Block, s moments.Strip, visit func([]float64)) {
	var scratch []float64
	direct, tile := s.Float32 == nil && s.Stride == s.Width, max(1, 2048/s.Width)
	var to int
	for from := 0; from < b.Rows; from = to {
		if to = from + 1; !b.Usable(from) {
			continue
		}
		if to = min(from+tile, b.Rows); b.Skip != nil {
			if at := slices.Index(b.Skip[from:to], true); at >= 0 {
				to = from + at
			}
		}
		if direct {
			visit(s.Float64[from*s.Stride : to*s.Stride])
			continue
		}
		scratch = slices.Grow(scratch[:0], (to-from)*s.Width)[:(to-from)*s.Width]
		rows.Gather(scratch, s.Width, []moments.Strip{s}, from, to)
		visit(scratch)
	}
}

// sample returns up to count usable rows, spread over the blocks.
func (v *variable) sample(blocks []*rows.Block, count int) [][]float64 {
	stride, width := max(heldRows(blocks)/count, 1)|1, v.width()
	var lines [][]float64
	for _, b := range blocks {
		strips := v.strips(b)
		for row := 0; row < b.Rows; row += stride {
			if b.Usable(row) {
				line := make([]float64, width)
				rows.Gather(line, width, strips, row, row+1)
				lines = append(lines, line)
			}
		}
	}
	return lines
}

func heldRows(blocks []*rows.Block) int {
	count := 0
	for _, b := range blocks {
		count += b.Rows
	}
	return count
}

// spread compares one column of the moments with a sample of the rows.
type spread struct {
	from, to       int // the variable's columns behind it
	sample         bulk
	mean, variance float64 // of all rows
}

func (s spread) inflation() float64 {
	return s.variance / (s.sample.square/s.sample.count + math.SmallestNonzeroFloat64)
}

// plainMoments reports whether the moments are those of the rows as they stand.
func plainMoments(s *Subject) bool {
	return s.Settings.Family == family.Gaussian && s.Settings.AR == 0
}

func (v *variable) spreads(s *Subject, sample [][]float64) []spread {
	all, m := []spread{{to: 1}}, s.Rows.Regression.Moments
	if v.history != nil {
		space := &s.Rows.Spaces[v.curve]
		all = make([]spread, space.Features())
		for j := range all {
			if all[j].from, all[j].to = j, j+1; space.Mapping != nil {
				all[j].from, all[j].to = space.Mapping.From[j], space.Mapping.From[j]+len(space.Mapping.Weights[j])
			}
		}
		if space.Mapping != nil {
			sample = slices.Clone(sample)
			for i, line := range sample {
				sample[i] = make([]float64, len(all))
				space.Mapping.Apply(sample[i], line)
			}
		}
	}
	for j := range all {
		at := v.moment + j
		all[j].sample, all[j].mean, all[j].variance = emptyBulk(), m.Mean[at], m.Cross[at*(len(m.Mean)+1)]/m.Weight
	}
	for _, line := range sample {
		for j := range all {
			all[j].sample.add(line[j], 1)
		}
	}
	return all
}
