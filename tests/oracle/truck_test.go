package oracle

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine"
	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

// The published accelerations are minus the derivative of a least-squares
// spline through the speeds, with a knot every three seconds.
func TestSmoothingTheTrucksSpeedGivesItsAcceleration(t *testing.T) {
	var speeds, got, want []float64
	for _, row := range client.Data(t, "truck_speed.csv") {
		speeds = append(speeds, row[1:]...)
	}
	request := client.Request{
		"lags": floats.Span(make([]float64, 90), 0.5, 89.5), "to": floats.Span(make([]float64, 181), 0, 90),
		"derivative": 1, "intervals": 30, "smoothing": 0,
	}
	var options engine.SmoothOptions
	if err := request.Parse(&options); err != nil {
		t.Fatal(err)
	}
	rows := &frame.Batch{Rows: len(speeds) / 90, Columns: []frame.Column{frame.RowMajor("x", speeds, 90)}}
	result, err := engine.SmoothCurves(t.Context(), frame.Batches(rows), options)
	if err != nil {
		t.Fatal(err)
	}
	for i, row := range client.Data(t, "truck.csv")[1:] {
		want = slices.Concat(want, row[1:])
		for _, column := range result.Column("x").Children[:121] {
			got = append(got, -column.Float64[i])
		}
	}
	agree(t, "acceleration", got, want, 1e-8)
}
