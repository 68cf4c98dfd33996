package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"lagcut/engine/internal/family"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/text"
	"lagcut/engine/moments"
)

// Predictor is a fitted linear predictor.
type Predictor struct {
	Intercept    float64
	Effects      []float64 // of a unit at each lag, curve after curve, in a Block's order
	Keys         []Key
	Coefficients []float64 // one for each key: 0 for a reference level or an aliased column
	Sets         *Sets     // nil unless groups are absorbed
	Crossed      []Sets    // for each factor of further fixed intercepts
	Random       []Sets    // for each factor of random intercepts
	Shape        float64   // of a negative binomial
}

// Distribution returns that of the response under a predictor, which is nil in the first round.
func (p *Predictor) Distribution(s *plan.Settings) family.Distribution {
	d := family.Distribution{Family: s.Family}
	if s.Family == family.NegativeBinomial {
		if d.Shape = cmp.Or(s.Shape, family.FirstShape); p != nil && p.Shape > 0 {
			d.Shape = p.Shape
		}
	}
	return d
}

// Apply returns the linear predictor, offset included, with NaN for rows that
// are left out. It screens the block if it needs to.
func (p *Predictor) Apply(ctx context.Context, b *Block, threads int) ([]float64, error) {
	if err := b.bend(ctx); err != nil {
		return nil, err
	}
	values, err := p.sumCurves(ctx, b, threads)
	if err == nil && !b.screened && slices.ContainsFunc(values, func(v float64) bool { return !kernel.Finite(v) }) {
		if err = b.Screen(ctx); err == nil {
			values, err = p.sumCurves(ctx, b, threads)
		}
	}
	if err != nil {
		return nil, err
	}
	b.screened = true
	kernel.Axpy(1, b.Offset, values)
	b.UnknownSets = p.addIntercepts(b, values)
	known := positions(p.Keys)
	for i, v := range b.Covariates {
		if c := b.layout.Covariates[i]; c.Absorbs != nil {
			continue
		} else if c.Pattern != nil {
			addPattern(values, c.Pattern, v.Numbers, p.Coefficients[known[Key{Covariate: i, Level: "1"}]:])
		} else if !c.Categorical {
			kernel.Axpy(p.Coefficients[known[Key{Covariate: i}]], v.Numbers, values)
		} else if err := p.addLevels(b, i, known, values); err != nil {
			return nil, err
		}
	}
	for row, skip := range b.Skip {
		if skip {
			values[row] = math.NaN()
		}
	}
	return values, nil
}

func (p *Predictor) addLevels(b *Block, covariate int, known map[Key]int, values []float64) error {
	v := b.Covariates[covariate]
	at := slices.Repeat([]int{-1}, len(v.Levels))
	for code, level := range v.Levels {
		if position, found := known[Key{Covariate: covariate, Level: level}]; found {
			at[code] = position
		}
	}
	for row, code := range v.Codes {
		if !b.Usable(row) {
			continue
		}
		if at[code] < 0 && b.layout.NewLevelsMissing {
			values[row] = math.NaN()
			continue
		} else if at[code] < 0 {
			var levels []string
			for _, key := range p.Keys {
				if key.Covariate == covariate {
					levels = append(levels, key.Level)
				}
			}
			return fault.Input("%s has the new level %s in row %d; the fit saw %s",
				b.layout.Covariates[covariate].Label(), text.Quote(v.Levels[code]), b.Number(row), text.List(levels, "and"))
		}
		values[row] += p.Coefficients[at[code]]
	}
	return nil
}

func (p *Predictor) sumCurves(ctx context.Context, b *Block, threads int) ([]float64, error) {
	values, tile := slices.Repeat([]float64{p.Intercept}, b.Rows), max(64, min(2048, 1<<20/len(p.Effects)))
	return values, parallel.For(ctx, threads, (b.Rows+tile-1)/tile, func(_, i int) error {
		effects := p.Effects
		for _, strips := range b.Curves {
			for _, s := range strips {
				addStrip(values[i*tile:min((i+1)*tile, b.Rows)], s, i*tile, effects[:s.Width])
				effects = effects[s.Width:]
			}
		}
		return nil
	})
}

func addStrip(values []float64, s moments.Strip, from int, effects []float64) {
	switch {
	case s.Float32 != nil:
		for row := range values {
			for j, v := range s.Float32[(from+row)*s.Stride:][:s.Width] {
				values[row] += effects[j] * float64(v)
			}
		}
	case s.Stride == 1:
		for j, effect := range effects {
			kernel.Axpy(effect, s.Float64[from+j:][:len(values)], values)
		}
	default:
		for row := range values {
			values[row] += kernel.Dot(effects, s.Float64[(from+row)*s.Stride:])
		}
	}
}
