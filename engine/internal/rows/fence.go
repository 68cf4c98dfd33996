package rows

import (
	"lagcut/engine/internal/column"
	"lagcut/engine/moments"
)

// Variable is a history, a numeric covariate or the response.
type Variable struct {
	Curve, Covariate int // −1 where it is not one
}

// Strips returns its columns in a block.
func (v Variable) Strips(b *Block) []moments.Strip {
	switch {
	case v.Curve >= 0:
		return b.Curves[v.Curve]
	case v.Covariate >= 0:
		return []moments.Strip{single(b.Covariates[v.Covariate].Numbers)}
	}
	return []moments.Strip{single(b.Y)}
}

// IsSeries reports whether it is a history whose windows overlap.
func (v Variable) IsSeries(b *Block) bool { return v.Curve >= 0 && b.layout.Curves[v.Curve].Series }

// Series visits runs of a series' values as the data holds them, each value once, with the
// number of each run's first row in messages. The rows of a run are numbered in turn.
func (v Variable) Series(b *Block, visit func(number int, values []float64)) {
	values, _ := column.Numbers(b.batch.Column(b.layout.Curves[v.Curve].Columns[0]), "")
	spare := b.order.spare
	if spare == nil && b.numbers == nil {
		visit(b.before+1, values)
		return
	}
	for from, to := 0, 1; from < len(values); from, to = to, to+1 {
		if spare != nil && spare[from] {
			continue
		}
		for to < len(values) && (spare == nil || !spare[to]) && b.numberOf(to) == b.numberOf(to-1)+1 {
			to++
		}
		visit(b.numberOf(from), values[from:to])
	}
}

// Fence holds the bulk of a variable's values.
type Fence struct {
	Variable
	Low, High float64
}

// Excludes reports whether a value lies beyond it.
func (f Fence) Excludes(value float64) bool { return value < f.Low || value > f.High }

// Each visits the values beyond the fence in a block's usable rows.
func (f Fence) Each(b *Block, visit func(row, column int, value float64)) {
	strips := f.Strips(b)
	line := make([]float64, width(strips))
	for row := range b.Rows {
		if !b.Usable(row) {
			continue
		}
		Gather(line, len(line), strips, row, row+1)
		for at, value := range line {
			if f.Excludes(value) {
				visit(row, at, value)
			}
		}
	}
}
