package accuracy

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/simulate"
	"lagcut/tests/internal/client"
)

// published holds the means in Tables 1 and 2 of Guan, Lin and Cao.
var published = []struct {
	cell
	bridgeCutoff, cutoffB         float64
	bridgeMISE, splineMISE, miseA float64
}{
	{cell{1, 100}, 0.66, 0.27, 0.0254, 0.0457, 0.3866},
	{cell{1, 500}, 0.65, 0.39, 0.0142, 0.0189, 0.3148},
	{cell{2, 100}, 0.60, 0.31, 0.0064, 0.0144, 0.1771},
	{cell{2, 500}, 0.59, 0.41, 0.0021, 0.0024, 0.1433},
	{cell{3, 100}, 0.50, 0.25, 0.0136, 0.0246, 0.4748},
	{cell{3, 500}, 0.51, 0.30, 0.0034, 0.0064, 0.3495},
}

func TestDefaultFitIsAsAccurateAsThePapers(t *testing.T) {
	count, rmse, logRatio := 200, 0.0, 0.0
	if *long {
		count = 1000
	}
	for _, row := range published {
		got := row.study(t, count, "", client.Request{})
		t.Logf("%v: cutoff RMSE %.3f, MISE %.4f", row.cell, got["rmse"], got["mise"])
		within(t, "  coverage", got["covers"], 0.93, 1)
		within(t, "  MISE over the paper's", got["mise"]/row.bridgeMISE, 0, 1.1)
		rmse += got["rmse"] / 6
		logRatio += math.Log(got["mise"]/row.bridgeMISE) / 6
	}
	within(t, "mean cutoff RMSE", rmse, 0, 0.08)
	within(t, "geometric mean of MISE over the paper's", math.Exp(logRatio), 0, 0.97)
}

func TestPureNoiseHasNoEffect(t *testing.T) {
	for _, n := range []int{20, 100, 500} {
		got := average(t, replicates(100), func(seed uint64) figures {
			sample := cell{1, n}.draw(seed, "")
			floats.Sub(sample.Y, sample.Signal)
			return cutoffFigures(fitSample(sample, client.Request{}), 0, 0)
		})
		within(t, fmt.Sprintf("n = %d: share with cutoff 0", n), got["zero"], 0.95, 1)
	}
}

// grids returns the values of κ and λ that the paper's authors chose for a cell.
func (c cell) grids() client.Request {
	smoothing, from, to := []float64{1e-9, 1e-8, 1e-7}, -38.0, -28.0
	switch c {
	case cell{1, 100}:
		smoothing, from = smoothing[1:], -35
	case cell{3, 100}:
		to = -30
	}
	shrinkage := floats.Span(make([]float64, 20), from, to)
	for i, logTau := range shrinkage {
		shrinkage[i] = 2 * math.Exp(logTau/2) * float64(c.n+103) / float64(c.n)
	}
	return client.Request{"tuning": "bic", "smoothing": smoothing, "shrinkage": shrinkage}
}

func TestPapersGridsGiveThePapersTables(t *testing.T) {
	spline := client.Request{"method": "spline", "tuning": "bic", "smoothing": floats.LogSpan(make([]float64, 8), 1e-10, 1e-3)}
	for _, row := range published {
		t.Log(row.cell)
		got := row.study(t, replicates(40), basis.Simpson, row.grids())
		within(t, "  bridge's mean cutoff", got["cutoff"], row.bridgeCutoff-0.03, row.bridgeCutoff+0.03)
		within(t, "  bridge's MISE over the paper's", got["mise"]/row.bridgeMISE, 0, 1.2)
		within(t, "  spline's MISE over the paper's", row.study(t, replicates(40), basis.Simpson, spline)["mise"]/row.splineMISE, 0, 1.2)
	}
}

func TestTruncationMethodsGiveThePapersTables(t *testing.T) {
	for _, row := range published {
		t.Log(row.cell)
		b := row.study(t, replicates(40), basis.Simpson, client.Request{"method": "truncate_b"})
		within(t, "  method B's mean cutoff", b["cutoff"], row.cutoffB-0.05, row.cutoffB+0.05)
		// Method A is slow, and so far inside its bound that few replicates do.
		a := row.study(t, 6, basis.Simpson, client.Request{"method": "truncate_a"})
		within(t, "  method A's MISE", a["mise"], 0, row.miseA)
	}
}

func TestTruncationMethodsOnTheTruck(t *testing.T) {
	rows := client.Data(t, "truck.csv")
	truck := &simulate.Sample{Lags: rows[0][1:]}
	for _, row := range rows[1:] {
		truck.Y, truck.X = append(truck.Y, row[0]), append(truck.X, row[1:]...)
	}
	for _, method := range []string{"truncate_a", "truncate_b"} {
		within(t, method, fitSample(truck, client.Request{"method": method}).Numbers("cutoff")[0], 11, 17)
	}
}

func TestPosteriorBandCoversTheSlope(t *testing.T) {
	lags := floats.Span(make([]float64, 10), 0.025, 0.475)
	for _, row := range published[2:] {
		got := average(t, replicates(30), func(seed uint64) figures {
			band := fitSample(row.draw(seed, ""), client.Request{}).Table("slope", client.Request{"t": lags})
			covered := 0.0
			for l, lag := range lags {
				covered += indicator(band["lower"][l] <= row.slope(lag) && row.slope(lag) <= band["upper"][l])
			}
			return figures{"covers": covered / float64(len(lags))}
		})
		within(t, row.String(), got["covers"], 0.9, 1)
	}
}

func TestErrorsFallAsRowsGrow(t *testing.T) {
	for scenario := 1; scenario <= 3; scenario++ {
		var rmse, mise []float64
		for i, n := range []int{100, 1000, 10_000, 100_000} {
			got := cell{scenario, n}.study(t, []int{60, 30, 12, 4}[i], basis.Simpson, client.Request{})
			rmse, mise = append(rmse, got["rmse"]), append(mise, got["mise"])
		}
		t.Logf("scenario %d: cutoff RMSE %.3f, MISE %.2g", scenario, rmse, mise)
		if slices.Reverse(mise); !slices.IsSorted(mise) {
			t.Errorf("scenario %d: the slope's error does not fall at every step", scenario)
		}
		within(t, "  cutoff RMSE at n = 100,000 over that at n = 100", rmse[3]/rmse[0], 0, 0.5)
	}
}
