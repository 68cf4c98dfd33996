package prepare

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"lagcut/engine/frame"
	"lagcut/engine/internal/column"
	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/layout"
	"lagcut/engine/internal/option"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/prepare/smoother"
	"lagcut/engine/internal/rows"
	"lagcut/engine/internal/scratch"
	"lagcut/engine/internal/text"
)

// Smooth returns the smoothed curves of some rows.
func Smooth(ctx context.Context, reader *rows.Reader, options *option.SmoothOptions) (*frame.Batch, error) {
	read := readMatrix
	if options.ID+options.Lag+options.Value != "" {
		read = readLong
	}
	result := &frame.Batch{}
	curves, lags, err := read(ctx, options, reader, result)
	if err != nil {
		return nil, err
	}
	if options.To != nil {
		lags = options.To
	}
	if len(curves) == 0 || len(lags) == 0 {
		return nil, fault.Input("smoothing needs at least one curve and one lag in to, not %d and %d", len(curves), len(lags))
	}
	values, err := smoother.Smooth(ctx, curves, lags, smoother.Settings{
		Derivative: options.Derivative, Degree: options.Degree, Intervals: options.Intervals, Smoothing: options.Smoothing, Threads: plan.Threads(options.Run),
	})
	if err != nil {
		return nil, err
	}
	x, err := ColumnsByLag(ctx, values, lags)
	result.Rows, result.Columns = len(curves), append(result.Columns, x)
	return result, err
}

// readMatrix reads curves to smooth, with their lags, from a matrix.
func readMatrix(ctx context.Context, o *option.SmoothOptions, reader *rows.Reader, _ *frame.Batch) ([]smoother.Curve, []float64, error) {
	spec := option.Curve{Name: "x", Columns: o.X, Lags: o.Lags, LagsByName: o.LagsByName}
	if o.X == nil {
		if spec.Columns = []string{"x"}; !reader.Columns().Has("x") {
			spec.Columns = reader.Columns().Names()
		}
	}
	curve, err := plan.ResolveCurve(&spec, reader.Columns())
	if err != nil {
		return nil, nil, err
	}
	batch, err := reader.Collect(ctx, curve.Columns)
	if err != nil {
		return nil, nil, err
	}
	strips, err := column.NewIndex(batch).Strips(&curve)
	if err != nil {
		return nil, nil, err
	}
	size := len(curve.Lags)
	values, curves := make([]float64, batch.Rows*size), make([]smoother.Curve, batch.Rows)
	rows.Gather(values, size, strips, 0, batch.Rows)
	for row := range curves {
		curves[row] = smoother.Curve{Name: "row " + strconv.Itoa(row+1), Lags: curve.Lags, Values: values[row*size : (row+1)*size]}
	}
	return curves, curve.Lags, nil
}

// readLong reads curves to smooth from long data, and puts their ids in result.
func readLong(ctx context.Context, o *option.SmoothOptions, reader *rows.Reader, result *frame.Batch) ([]smoother.Curve, []float64, error) {
	if o.X != nil || o.Lags != nil || o.LagsByName {
		return nil, nil, fault.Input("give x and lags for a matrix, or id, lag and value for long data, not both")
	}
	roles, names := [...]string{"id", "lag", "value"}, []string{cmp.Or(o.ID, "id"), cmp.Or(o.Lag, "lag"), cmp.Or(o.Value, "value")}
	for i, role := range roles {
		if _, err := reader.Columns().Find(role, names[i]); err != nil {
			return nil, nil, err
		}
	}
	batch, err := reader.Collect(ctx, names)
	if err != nil {
		return nil, nil, err
	}
	ids, idErr := column.AsCategories(batch.Column(names[0]), layout.Label("id", names[0]))
	lags, lagErr := column.Numbers(batch.Column(names[1]), layout.Label("lag", names[1]))
	values, valueErr := column.Numbers(batch.Column(names[2]), layout.Label("value", names[2]))
	if err := cmp.Or(idErr, lagErr, valueErr); err != nil {
		return nil, nil, err
	}
	var (
		curves   []smoother.Curve
		firsts   []int
		known    []float64
		position = slices.Repeat([]int{-1}, len(ids.Levels))
	)
	for row, code := range ids.Codes {
		if placed := code >= 0 && kernel.Finite(lags[row]); !placed && math.IsNaN(values[row]) {
			continue
		} else if !placed {
			return nil, nil, fault.Input("row %d has a value but no id or no finite lag", row+1)
		}
		if position[code] < 0 {
			position[code], firsts = len(curves), append(firsts, row)
			curves = append(curves, smoother.Curve{Name: "id " + text.Quote(ids.Levels[code])})
		}
		c := &curves[position[code]]
		c.Lags, c.Values, known = append(c.Lags, lags[row]), append(c.Values, values[row]), append(known, lags[row])
	}
	result.Columns = []frame.Column{idColumn(batch.Column(names[0]), ids, firsts)}
	return curves, commonGrid(known, len(curves)), nil
}

// idColumn returns the ids in the given rows, as numbers if they were numbers
// that a result can hold.
func idColumn(source *frame.Column, ids column.Categories, firsts []int) frame.Column {
	id, labels := frame.Column{Name: "id", Kind: source.Kind}, []string{}
	for _, row := range firsts {
		switch {
		case source.Kind == frame.Integer && !source.Unsigned:
			id.Int64 = append(id.Int64, source.Int64[row])
		case source.Kind == frame.Number && source.Float32 == nil:
			id.Float64 = append(id.Float64, source.Float64[row])
		default:
			labels = append(labels, ids.Levels[ids.Codes[row]])
		}
	}
	if len(labels) > 0 {
		return frame.Strings("id", labels)
	}
	return id
}

// commonGrid returns the distinct lags where the curves mostly share them, and
// otherwise 101 even ones over their range.
func commonGrid(lags []float64, curves int) []float64 {
	count := len(lags)
	slices.Sort(lags)
	if lags = slices.Compact(lags); len(lags) <= 101 || len(lags) <= min(3*count/curves, plan.MostLags) {
		return lags
	}
	grid := make([]float64, 101)
	for i := range grid {
		grid[i] = lags[0] + (lags[len(lags)-1]-lags[0])*float64(i)/100
	}
	return grid
}

// ColumnsByLag turns row-major curves into the column "x", with a child for each lag.
func ColumnsByLag(ctx context.Context, values, lags []float64) (frame.Column, error) {
	const tile = 64
	x, rows := frame.Column{Name: "x", Kind: frame.Nested}, len(values)/len(lags)
	for _, lag := range lags {
		column, err := scratch.Zeros(ctx, rows)
		if err != nil {
			return x, err
		}
		x.Children = append(x.Children, frame.Numbers(strconv.FormatFloat(lag, 'g', -1, 64), column))
	}
	for first := 0; first < rows && ctx.Err() == nil; first += tile {
		for j := range lags {
			column := x.Children[j].Float64
			for row := first; row < min(first+tile, rows); row++ {
				column[row] = values[row*len(lags)+j]
			}
		}
	}
	return x, ctx.Err()
}
