package oracle

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/frame"
	"lagcut/tests/internal/client"
)

var freeLags = client.Request{"method": "spline", "smoothing": 1e-12, "degree": 1, "penalty_order": 1, "intervals": 2, "quadrature": "sum", "checks": false}

// The last known errors have gaps among them, so only a Kalman filter gets these right.
func TestForecastsMatchArima(t *testing.T) {
	const rows, ahead = 20_000, 12
	random := rand.New(rand.NewPCG(1, 2))
	x, y, e := make([]float64, rows+ahead), make([]float64, rows+ahead), make([]float64, rows+ahead)
	for i := 3; i < len(x); i++ {
		x[i], e[i] = random.NormFloat64(), 0.5*e[i-1]+0.2*e[i-2]+0.15*e[i-3]+random.NormFloat64()
		if y[i] = 4 + x[i] + 0.5*x[i-1] + e[i]; i >= rows || i == rows-2 || i == rows-5 {
			y[i] = math.NaN()
		}
	}
	columns := []frame.Column{frame.Numbers("y", y), frame.Numbers("x", x)}
	fit := client.New(freeLags.With(client.Request{"max_lag": 2, "ar": 3}), columns...)
	means, got := fit.Predict(client.Request{}, columns...), fit.PredictTable(client.Request{"type": "forecast", "interval": "observation"}, columns...)
	var errors, known []float64
	for i := rows - 50; i < rows; i++ {
		if errors, known = append(errors, 0), append(known, 0); !math.IsNaN(y[i]) {
			errors[len(errors)-1], known[len(known)-1] = y[i]-means[i], 1
		}
	}
	want := callR(t, "arima_forecasts", client.Request{"errors": errors, "known": known, "phi": fit.Numbers("ar"), "sigma": fit.Numbers("sigma"), "ahead": ahead})
	agree(t, "forecast errors", floats.SubTo(make([]float64, ahead), got["prediction"][rows:], means[rows:]), want["mean"], 1e-9)
	// R takes the coefficients as known, which with so many rows they nearly are.
	agree(t, "standard errors", got["se"][rows:], want["se"], 1e-3)
}
