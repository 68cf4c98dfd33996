package rows

import (
	"bytes"
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/rows/leap"
	"lagcut/engine/moments"
	"lagcut/engine/series"
)

// Sums is all that a fit needs of its rows.
type Sums struct {
	Keys   []Key
	Lagged series.Lagged
	// Leaps joins rows at depth 0 to the usable rows before them, where there is a depth.
	Leaps leap.Set
	// Shift is set where rows have both weights and a depth. Weights do not
	// commute with a filter, so the variables are then those of scaled.
	Shift []float64

	Dropped    Dropped
	Weight     float64 // Σ w, of the user's weights
	LogWeights float64 // Σ log w

	// Pearson holds the lagged sums of a working problem's residuals, where they may be correlated.
	Pearson *Sums

	// Between holds the moments of the absorbed sets' means, under independent errors.
	Between moments.Moments `saved:"-"`
	// Direct is set where Lagged, Leaps and Shift cover the response alone: see suitsDirect.
	Direct bool `saved:"-"`
}

// mostCells bounds the memory of the moments at about half a gigabyte.
const mostCells = 60_000_000

// MostVariables bounds the features and covariate columns of a fit together.
const MostVariables = 4000

// sumsOf returns the sums of a block. With keys, which all blocks share, they may be direct.
// With a filter they are those of the filtered rows.
func (p Reading) sumsOf(ctx context.Context, b *Block, t Target, keys []Key, filter *Filter) (s *Sums, err error) {
	direct := false
	if keys != nil {
		direct, err = p.suitsDirect(ctx, b, t, keys)
	} else if slices.ContainsFunc(b.layout.Covariates, func(c layout.Covariate) bool { return c.Categorical }) {
		err = b.Screen(ctx) // levels come from usable rows only, so those must be known first
	}
	if err == nil && keys == nil {
		keys, err = b.keys()
	}
	if err != nil {
		return nil, err
	}
	w := Whitening{Keys: keys}
	if filter != nil {
		w.Filter = *filter
		s, err = p.sumFiltered(ctx, b, t, w)
	} else if direct {
		s, err = sumAlone(ctx, p, b, t)
	} else if s, err = p.sum(ctx, b, t, keys); err == nil && !s.finite() && !b.screened {
		if err = b.Screen(ctx); err == nil {
			s, err = p.sum(ctx, b, t, keys)
		}
	}
	if err != nil {
		return nil, err
	}
	if b.screened = true; !s.finite() {
		return nil, errOverflow
	}
	s.Direct, s.Dropped, s.Weight = direct, b.Dropped, float64(s.Lagged.Count())
	if b.Weights != nil {
		s.Weight = 0
		for row, w := range b.Weights {
			if b.Counted(row) {
				s.Weight, s.LogWeights = s.Weight+w, s.LogWeights+math.Log(w)
			}
		}
	}
	s.Between, err = p.between(ctx, b, t, w)
	return s, err
}

var errOverflow = fault.Input("the data holds values so large that their squares overflow; rescale it")

// wilderThan reports whether some variable has over twice the variance that it has in other sums.
func (s *Sums) wilderThan(other *Sums) bool {
	if s.Lagged.Parts == nil || other.Lagged.Parts == nil {
		return false
	}
	variance := func(of *Sums, at int) float64 {
		m := &of.Lagged.Parts[0]
		return m.Cross[at*(len(m.Mean)+1)] / m.Weight
	}
	lead := s.Lagged.Width(0) - len(s.Keys)
	for at := range s.Lagged.Width(0) {
		was := at
		if at >= lead {
			was = lead + slices.Index(other.Keys, s.Keys[at-lead])
		}
		if (at < lead || s.Keys[at-lead].Level == "") && variance(s, at) > 2*variance(other, was) {
			return true
		}
	}
	return false
}

func (s *Sums) finite() bool {
	return s.Leaps.Finite() && !slices.ContainsFunc(s.Lagged.Parts, func(part moments.Moments) bool { return !part.Finite() })
}

func (p Reading) sum(ctx context.Context, b *Block, t Target, keys []Key) (*Sums, error) {
	s := &Sums{Keys: keys}
	features, computed := p.features(b)
	if computed += len(keys); p.Depth > 0 && t.Weights != nil {
		computed += features
	}
	size, finder := max(256, 1<<21/(computed+1)), b.leapFinder()
	for from := 0; from < b.Rows; from += size {
		start, to := max(from-p.Depth, 0), min(from+size, b.Rows)
		depths := b.depths(from, to, p.Depth)
		first := slices.IndexFunc(depths, func(d byte) bool { return d != uncounted })
		if first < 0 {
			continue
		}
		strips, err := p.variables(ctx, b, t, keys, start, to)
		if err != nil {
			return nil, err
		}
		weights := span(t.Weights, start, to)
		if p.Depth > 0 && weights != nil {
			if s.Shift == nil {
				s.Shift = make([]float64, width(strips))
				Gather(s.Shift, 0, strips, from-start+first, from-start+first+1)
			}
			strips, weights = []moments.Strip{scaled(strips, to-start, s.Shift, weights)}, nil
		}
		if err := s.addChunk(ctx, p, strips, weights, depths, from-start); err != nil {
			return nil, err
		}
		// Only a row at depth 0 can be a leap.
		if p.Depth == 0 || bytes.IndexByte(depths, 0) < 0 {
			continue
		}
		if leaps := withinSets(b, finder.until(to)); len(leaps) > 0 {
			ends, err := p.leapEnds(ctx, b, t, keys, s.Shift, strips, start, leaps[0])
			if err == nil {
				err = s.Leaps.Add(ctx, leaps, width(strips), p.Threads, ends.read)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

// addChunk adds the rows of strips from lead on, each to the part of its depth.
func (s *Sums) addChunk(ctx context.Context, p Reading, strips []moments.Strip, weights []float64, depths []byte, lead int) error {
	if s.Lagged.Parts == nil {
		s.Lagged = series.Lagged{Tracks: tracks(strips, len(s.Keys), p.Depth), Parts: make([]moments.Moments, p.Depth+1)}
		if err := checkSize(&s.Lagged); err != nil {
			return err
		}
	}
	for depth := range p.Depth + 1 {
		from := bytes.IndexByte(depths, byte(depth))
		if from < 0 {
			continue
		}
		to := bytes.LastIndexByte(depths, byte(depth)) + 1
		rows := moments.Rows{Count: to - from, Strips: advance(strips, lead+from-depth), Weights: span(weights, from, to)}
		for i := range rows.Strips {
			rows.Strips[i].Width += depth * rows.Strips[i].Stride
		}
		if bytes.Count(depths[from:to], []byte{byte(depth)}) < rows.Count {
			rows.Skip = make([]bool, rows.Count)
			for row, own := range depths[from:to] {
				rows.Skip[row] = int(own) != depth
			}
		}
		part, err := moments.Of(ctx, rows, p.Threads)
		if err != nil {
			return err
		}
		if into := &s.Lagged.Parts[depth]; into.Count == 0 {
			*into = *part
		} else {
			into.Merge(part)
		}
	}
	return nil
}

// tracks describes strips whose last ones are the covariates. Without a depth
// the others are one track, so that matrices of either order merge.
func tracks(strips []moments.Strip, keys, depth int) []series.Track {
	if depth == 0 {
		lead := width(strips) - keys
		return append([]series.Track{{Width: lead, Step: lead}}, slices.Repeat([]series.Track{{Width: 1, Step: 1}}, keys)...)
	}
	all := make([]series.Track, len(strips))
	for i, s := range strips {
		all[i] = series.Track{Width: s.Width, Step: s.Stride}
	}
	return all
}

func checkSize(l *series.Lagged) error {
	depth := len(l.Parts) - 1
	if l.Width(0) > MostVariables {
		return fault.Input("the curves and covariates may take at most %d columns together, not %d", MostVariables, l.Width(0))
	}
	if wide := l.Width(depth); wide*wide*(depth+1) > mostCells {
		return fault.Input("autoregressive errors up to order %d allow %d lagged columns, but these curves and covariates take %d; pass a lower ar",
			depth, int(math.Sqrt(float64(mostCells/(depth+1)))), wide)
	}
	return nil
}

// ConsistentLeaps reports whether loaded leaps fit the lagged moments, which
// must have been checked.
func (s *Sums) ConsistentLeaps() bool {
	if len(s.Lagged.Parts) < 2 {
		return s.Leaps.Consistent(0, 0)
	}
	return s.Leaps.Consistent(s.Lagged.Width(0), s.Lagged.Parts[0].Count)
}

// rowsFromDepth returns the number of rows with at least depth rows just before them.
func (s *Sums) rowsFromDepth(depth int) int {
	count := 0
	for _, part := range s.Lagged.Parts[depth:] {
		count += part.Count
	}
	return count
}

// filter returns the moments of the variables once the errors are filtered.
func (s *Sums) filter(ctx context.Context, errors series.Autoregression, leaps leap.Filter) (*moments.Moments, error) {
	m, err := s.Lagged.Filter(ctx, errors)
	if err == nil {
		err = leaps.Apply(ctx, &s.Leaps, m)
	}
	if err != nil || s.Shift == nil {
		return m, err
	}
	return centreOnLast(m, s.Shift), nil
}

// centreOnLast takes the moments of scaled rows about zero, then centres them on the last
// column, the intercept's.
func centreOnLast(m *moments.Moments, shift []float64) *moments.Moments {
	size := len(shift)
	product := func(i, j int) float64 { return m.Cross[i*(size+1)+j] + m.Weight*m.Mean[i]*m.Mean[j] }
	centred := &moments.Moments{Count: m.Count, Weight: product(size, size), Mean: make([]float64, size), Cross: make([]float64, size*size)}
	for i := range size {
		centred.Mean[i] = shift[i] + product(i, size)/centred.Weight
		for j := range size {
			centred.Cross[i*size+j] = product(i, j) - product(i, size)*product(j, size)/centred.Weight
		}
	}
	return centred
}

// residuals returns the lagged products of Σ coefficients[j]·variable j − intercept,
// each times the root of its weight, and those across gaps.
func (s *Sums) residuals(coefficients []float64, intercept float64) ([]series.Products, []leap.Pairs) {
	coefficients, intercept = s.combination(coefficients, intercept)
	return s.Lagged.Residuals(coefficients, intercept), s.Leaps.Residuals(coefficients, intercept)
}

// combination expresses a residual in the variables that the moments hold.
func (s *Sums) combination(coefficients []float64, intercept float64) ([]float64, float64) {
	if s.Shift != nil {
		return append(slices.Clone(coefficients), kernel.Dot(s.Shift, coefficients)-intercept), 0
	}
	return coefficients, intercept
}
