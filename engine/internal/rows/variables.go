package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"lagcut/engine/basis"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/text"
	"lagcut/engine/moments"
)

// MostCovariates bounds the covariate columns, counting one for each level.
const MostCovariates = 1000

// Key identifies a covariate's column: the covariate itself, or the indicator
// of one of its levels. Every level has one until the fit picks a reference.
type Key struct {
	Covariate int
	Level     string
	Rank      int // in the user's order of levels
}

func (k Key) identity() Key { return Key{Covariate: k.Covariate, Level: k.Level} }

func positions(keys []Key) map[Key]int {
	at := make(map[Key]int, len(keys))
	for i, key := range keys {
		at[key.identity()] = i
	}
	return at
}

func sortKeys(l *layout.Layout, keys []Key) error {
	slices.SortFunc(keys, func(a, b Key) int {
		return cmp.Or(cmp.Compare(a.Covariate, b.Covariate), cmp.Compare(a.Rank, b.Rank), cmp.Compare(a.Level, b.Level))
	})
	if len(keys) <= MostCovariates {
		return nil
	}
	widest := keys[len(keys)/2]
	return fault.Input("covariates may take at most %d columns, one for each level, not %d; %s has levels such as %s",
		MostCovariates, len(keys), l.Covariates[widest.Covariate].Label(), text.Quote(widest.Level))
}

// unionOf returns the keys of two sets of rows together.
func unionOf(l *layout.Layout, keys, more []Key) ([]Key, error) {
	keys, known := slices.Clone(keys), positions(keys)
	for _, key := range more {
		if _, found := known[key.identity()]; !found {
			keys = append(keys, key)
		}
	}
	return keys, sortKeys(l, keys)
}

// keys returns the covariate columns of the block's usable rows.
func (b *Block) keys() ([]Key, error) {
	var keys []Key
	for i, v := range b.Covariates {
		switch c := b.layout.Covariates[i]; {
		case c.Absorbs != nil:
			continue
		case c.Pattern != nil:
			keys = append(keys, PatternKeys(i, c.Pattern)...)
		case !c.Categorical:
			keys = append(keys, Key{Covariate: i})
		}
		seen := make([]bool, len(v.Levels))
		for row, code := range v.Codes {
			if b.Usable(row) && !seen[code] {
				seen[code] = true
				keys = append(keys, Key{Covariate: i, Level: v.Levels[code]})
				if v.Ranked {
					keys[len(keys)-1].Rank = int(code)
				}
			}
		}
	}
	return keys, sortKeys(b.layout, keys)
}

// Reading says how rows become the variables of the moments: each curve's features,
// then the response, then the covariates' columns.
type Reading struct {
	// Maps holds, for each curve, what takes its lags to fewer features, or nil
	// if the lags are the features.
	Maps    []*basis.Design
	Depth   int  // the number of earlier rows that an error may depend on
	Few     bool // see View
	Threads int
}

// ReadingOf returns a plan's. A working problem has no lagged moments: its rounds filter the rows.
func ReadingOf(p *plan.Plan) Reading {
	r := Reading{Maps: p.Maps(), Threads: p.Run.Threads}
	if p.Settings.Family == family.Gaussian {
		r.Depth = p.Depth()
	}
	return r
}

// Target is what a block's rows are regressed on, and with which weights.
type Target struct {
	Response, Weights []float64
	pearson           []float64 // the residuals behind a working response, where they may be correlated
}

// features returns the number of features, and how many of them must be computed.
func (p Reading) features(b *Block) (all, mapped int) {
	for i, strips := range b.Curves {
		if p.Maps[i] == nil {
			all += width(strips)
		} else {
			mapped += p.Maps[i].Size()
		}
	}
	return all + mapped, mapped
}

func single(values []float64) moments.Strip {
	return moments.Strip{Float64: values, Width: 1, Stride: 1}
}

// variables returns the variables of rows from … to−1.
func (p Reading) variables(ctx context.Context, b *Block, t Target, keys []Key, from, to int) ([]moments.Strip, error) {
	var all []moments.Strip
	for i, strips := range b.Curves {
		if p.Maps[i] == nil {
			all = append(all, advance(strips, from)...)
			continue
		}
		mapped, err := p.apply(ctx, p.Maps[i], strips, from, to)
		if err != nil {
			return nil, err
		}
		all = append(all, mapped)
	}
	all = append(all, single(t.Response[from:to]))
	var columns [][]float64 // of the latest pattern
	for _, key := range keys {
		v := b.Covariates[key.Covariate]
		if own := b.layout.Covariates[key.Covariate].Pattern; own != nil {
			if key.Rank == 0 {
				columns = own.Columns(v.Numbers[from:to])
			}
			all = append(all, single(columns[key.Rank]))
			continue
		}
		if !b.layout.Covariates[key.Covariate].Categorical {
			all = append(all, single(v.Numbers[from:to]))
			continue
		}
		indicator := make([]float64, to-from)
		if level := int32(slices.Index(v.Levels, key.Level)); level >= 0 {
			for row, code := range v.Codes[from:to] {
				if code == level {
					indicator[row] = 1
				}
			}
		}
		all = append(all, single(indicator))
	}
	return all, nil
}

func (p Reading) apply(ctx context.Context, design *basis.Design, strips []moments.Strip, from, to int) (moments.Strip, error) {
	const tile = 16
	size := design.Size()
	mapped, scratch := make([]float64, (to-from)*size), make([][]float64, max(p.Threads, 1))
	err := parallel.For(ctx, p.Threads, (to-from+tile-1)/tile, func(worker, i int) error {
		first, last := from+i*tile, min(from+(i+1)*tile, to)
		values, stride := rowMajor(strips, first, last, &scratch[worker])
		for row := first; row < last; row++ {
			design.Apply(mapped[(row-from)*size:], values[(row-first)*stride:])
		}
		return nil
	})
	return moments.Strip{Float64: mapped, Width: size, Stride: size}, err
}

// scaled returns rows of the variables less shift, and a last column of ones,
// all times the root of the row's weight.
func scaled(strips []moments.Strip, rows int, shift, weights []float64) moments.Strip {
	size := len(shift) + 1
	values := make([]float64, rows*size)
	scaleInto(values, strips, shift, weights)
	return moments.Strip{Float64: values, Width: size, Stride: size}
}

func scaleInto(values []float64, strips []moments.Strip, shift, weights []float64) {
	size := len(shift) + 1
	Gather(values, size, strips, 0, len(values)/size)
	for row := range len(values) / size {
		line := values[row*size : (row+1)*size]
		kernel.Axpy(-1, shift, line)
		if line[size-1] = 1; weights != nil {
			kernel.Scale(line, math.Sqrt(weights[row]), line)
		}
	}
}

// uncounted is the depth of a row that does not belong to the fit.
const uncounted = math.MaxUint8

// depths returns, for rows from … to−1, how many usable rows come just before
// each in its absorbed set, up to most; or uncounted.
func (b *Block) depths(from, to, most int) []byte {
	depths, run, sets := make([]byte, to-from), 0, b.sets().Codes
	if most == 0 && b.Skip == nil && b.Spare == nil {
		return depths
	}
	for row := max(from-most, 0); row < to; row++ {
		if sets != nil && row > 0 && sets[row] != sets[row-1] {
			run = 0
		}
		if row >= from {
			if depths[row-from] = byte(run); !b.Counted(row) {
				depths[row-from] = uncounted
			}
		}
		if run = min(run+1, most); !b.Usable(row) {
			run = 0
		}
	}
	return depths
}
