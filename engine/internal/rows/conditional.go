package rows

import (
	"context"

	"lagcut/engine/internal/column"
	"lagcut/engine/internal/family"
	"lagcut/engine/internal/lists"
)

// members returns the counted rows of each absorbed set.
func members(b *Block) [][]int32 { return rowsByLevel(b.sets(), b.Counted) }

// rowsByLevel returns the wanted rows of each level.
func rowsByLevel(sets column.Categories, wanted func(row int) bool) [][]int32 {
	sizes, all := make([]int, len(sets.Levels)), make([]int32, len(sets.Codes))
	for row, set := range sets.Codes {
		if wanted(row) {
			sizes[set]++
		}
	}
	rows := make([][]int32, len(sizes))
	for set, size := range sizes {
		rows[set], all = all[:0:size], all[size:]
	}
	for row, set := range sets.Codes {
		if wanted(row) {
			rows[set] = append(rows[set], int32(row))
		}
	}
	return rows
}

// dropUniformSets leaves out the absorbed sets with no event, or with nothing else. Their
// intercepts are infinite, and they say nothing of any effect.
func dropUniformSets(b *Block, f family.Family) {
	if f == family.Gaussian || b.layout.Absorbed() < 0 {
		return
	}
	for _, rows := range members(b) {
		only := func(y float64) bool { return lists.All(rows, func(row int32) bool { return b.Y[row] == y }) }
		if only(0) || f == family.Binomial && only(1) {
			for _, row := range rows {
				b.drop(int(row), &b.Dropped.Set)
			}
		}
	}
}

// condition moves each absorbed set's links to its own best intercept. It returns each
// row's mean and variance given its set's total, and a binomial's conditional deviance.
func condition(ctx context.Context, b *Block, f family.Distribution, links []float64) (means, variances []float64, deviance float64, err error) {
	means, variances = make([]float64, b.Rows), make([]float64, b.Rows)
	var set family.Set
	for _, rows := range members(b) {
		if err := ctx.Err(); err != nil {
			return nil, nil, 0, err
		}
		set.Reset()
		for _, row := range rows {
			set.Add(b.Y[row], WeightOf(b, int(row)), links[row])
		}
		deviance += set.Condition(f)
		for i, row := range rows {
			links[row], means[row], variances[row] = set.Rows[i].Link, set.Rows[i].Mean, set.Rows[i].Variance
		}
	}
	return means, variances, deviance, nil
}
