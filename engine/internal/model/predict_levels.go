package model

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/parallel"
	"lagcut/engine/internal/rows"
)

// ofLevels predicts the rows of each level by that level's model, and those of any other by the
// average. The levels' draws share their seed, so an attribution adds up as if their errors were
// correlated, which by pooling they are.
func (p *prediction) ofLevels(ctx context.Context, b *rows.Block) ([][]float64, error) {
	members, err := b.Members()
	if err != nil {
		return nil, err
	}
	known, respelled, places := map[string]*Level{}, map[string]*Level{}, map[int]int{}
	for i := range p.Pool.Levels {
		level := &p.Pool.Levels[i]
		known[level.Label], respelled[column.Respelled(level.Label)] = level, level
	}
	for row := range b.Rows {
		places[b.Source(row)] = row
	}
	columns := make([][]float64, len(p.names()))
	for j := range columns {
		columns[j] = slices.Repeat([]float64{math.NaN()}, b.Rows)
	}
	labels := slices.Sorted(maps.Keys(members))
	found := make([]findings, len(labels))
	err = parallel.For(ctx, p.threads, len(labels), func(_, i int) error {
		level := cmp.Or(known[labels[i]], respelled[column.Respelled(labels[i])])
		own, sources := p.ofLevel(level), members[labels[i]]
		if level == nil {
			if found[i].Strangers = len(sources); p.NewLevels == "missing" {
				return nil
			}
		}
		alone, values, err := own.alone(ctx, b, sources)
		for row := 0; err == nil && row < alone.Rows; row++ {
			if alone.Source(row) < 0 {
				continue
			}
			if at, inside := places[sources[alone.Source(row)]]; inside {
				for j := range columns {
					columns[j][at] = values[j][row]
				}
			}
		}
		found[i].add(own.found)
		return err
	})
	for _, own := range found {
		p.found.add(own)
	}
	return columns, err
}

// ofLevel returns the same prediction for one level, or for the average.
func (p *prediction) ofLevel(level *Level) *prediction {
	own := &prediction{Model: p.Model, PredictOptions: p.PredictOptions, layout: p.layout.OfLevel(), threads: 1, rows: p.rows}
	if level == nil || level.Idle {
		return own
	}
	own.Model = &level.Model
	for i, c := range own.Layout.Covariates {
		if i < len(own.layout.Covariates) {
			own.layout.Covariates[i].Pattern = c.Pattern
		} else {
			own.layout.Covariates = append(own.layout.Covariates, layout.Covariate{Name: c.Name, Categorical: true, Random: true, Absorbs: []string{}})
		}
	}
	return own
}

// alone returns some of a block's rows as a block of their own, with their results.
func (p *prediction) alone(ctx context.Context, b *rows.Block, sources []int) (*rows.Block, [][]float64, error) {
	alone, err := b.Alone(ctx, sources, p.layout)
	if err != nil {
		return nil, nil, err
	}
	results, err := p.results(ctx)
	if err != nil {
		return nil, nil, err
	}
	values, err := p.ofBlock(ctx, alone, results)
	return alone, values, err
}
