// Package oracle checks the engine against programs in R that share no code
// with it: the splines package, mgcv, and dense linear algebra.
package oracle

import (
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/frame"
	"lagcut/engine/simulate"
	"lagcut/tests/internal/client"
)

// callR calls a function of reference.R with numbers, strings and
// slices of numbers, and returns the list of numeric vectors that it gives.
func callR(t *testing.T, function string, arguments client.Request) map[string][]float64 {
	t.Helper()
	_, err := exec.LookPath("Rscript")
	client.Require(t, err)
	var script strings.Builder
	script.WriteString("source(\"reference.R\")\narguments <- list()\n")
	for name, value := range arguments {
		text, err := json.Marshal(value)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprintf(&script, "arguments$%s <- c(%s)\n", name, strings.Trim(string(text), "[]"))
	}
	fmt.Fprintf(&script, "result <- do.call(%s, arguments)\n", function)
	script.WriteString(`for (name in names(result)) cat(name, sprintf("%.17g", result[[name]]), "\n")` + "\n")

	var messages strings.Builder
	command := exec.CommandContext(t.Context(), "Rscript", "--no-init-file", "-e", `eval(parse(file("stdin")))`)
	command.Stdin, command.Stderr = strings.NewReader(script.String()), &messages
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", function, err, &messages)
	}
	result := map[string][]float64{}
	for line := range strings.Lines(string(output)) {
		fields := strings.Fields(line)
		for _, field := range fields[1:] {
			value, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatalf("%s: %s holds %s", function, fields[0], field)
			}
			result[fields[0]] = append(result[fields[0]], value)
		}
	}
	return result
}

// agree compares vectors to a tolerance relative to the largest value wanted.
func agree(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 || floats.HasNaN(got) || floats.HasNaN(want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
		return
	}
	miss := floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1))
	t.Logf("%s: off by %.1e", what, miss)
	if !(miss <= tolerance) {
		t.Errorf("%s: over the tolerance of %g\n got %v\nwant %v", what, tolerance, got, want)
	}
}

// sample is simulated data on lags that are uneven and start above zero.
type sample struct{ *simulate.Sample }

func draw(t *testing.T, scenario, n int, snr float64) sample {
	t.Helper()
	s, err := simulate.Draw(t.Context(), simulate.Design{Scenario: scenario, N: n, Points: 41, Seed: 1, SNR: snr})
	if err != nil {
		t.Fatal(err)
	}
	for l, lag := range s.Lags {
		s.Lags[l] = 0.5 + 2*lag + lag*lag
	}
	return sample{s}
}

func (s sample) columns(more ...frame.Column) []frame.Column {
	return append([]frame.Column{frame.Numbers("y", s.Y), frame.RowMajor("x", s.X, len(s.Lags))}, more...)
}

func (s sample) fit(request client.Request, more ...frame.Column) client.Fit {
	return client.New(request.With(client.Request{"lags": s.Lags}), s.columns(more...)...)
}

func (s sample) arguments(more client.Request) client.Request {
	return more.With(client.Request{"x": s.X, "y": s.Y, "lags": s.Lags})
}
