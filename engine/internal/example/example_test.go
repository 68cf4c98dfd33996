package example

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"testing"
)

// The digests define the tables, which users' scripts and the recipes' figures rest on. `make test-arm`
// runs this where multiplications and additions are fused, and exp and log are other code.
func TestATableIsTheSameEverywhere(t *testing.T) {
	digests := map[string]string{
		"river": "e8e4eb857683726d", "city": "4682aab4e98bfe8b", "shops": "9cca94efa3aff46f",
		"chicks": "b668d211dc9605c3", "cohort": "6691814f5b4ed94f",
	}
	for _, table := range tables {
		batch, err := Table(table.name)
		if err != nil {
			t.Fatal(err)
		}
		var values []byte
		for _, c := range batch.Columns {
			if n := len(c.Float64) + len(c.Int64) + len(c.Codes); n != batch.Rows {
				t.Errorf("%s has %d rows, but %d values of %s", table.name, batch.Rows, n, c.Name)
			}
			values = fmt.Appendf(values, "%s %x %d %d %q", c.Name, c.Float64, c.Int64, c.Codes, c.Levels)
		}
		if digest := sha256.Sum256(values); fmt.Sprintf("%x", digest[:8]) != digests[table.name] {
			t.Errorf("%s has the digest %x", table.name, digest[:8])
		}
	}
}

func TestAnUnknownNameListsTheTables(t *testing.T) {
	const want = `name must be "river", "city", "shops", "chicks" or "cohort", not "River"`
	if _, err := Table("River"); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestDrawsHaveTheirMoments(t *testing.T) {
	const n = 20000
	r := newRandom(1, 0)
	for name, c := range map[string]struct {
		draw           func() float64
		mean, variance float64
	}{
		"normal":  {r.normal, 0, 1},
		"poisson": {func() float64 { return float64(r.poisson(7)) }, 7, 7},
		"between": {func() float64 { return float64(r.between(1, 6)) }, 3.5, 35.0 / 12},
	} {
		mean, variance := 0.0, 0.0
		for range n {
			z := (c.draw() - c.mean) / math.Sqrt(c.variance)
			mean, variance = mean+z/n, variance+z*z/n
		}
		if math.Abs(mean) > 4/math.Sqrt(n) || math.Abs(variance-1) > 4*math.Sqrt(2.2/n) {
			t.Errorf("standardised, %s has mean %g and variance %g", name, mean, variance)
		}
	}
}

func TestAnImpulseIsCarriedByTheShares(t *testing.T) {
	impulse, got := []float64{0, 6, 0, 0, 0}, []float64{}
	for now := range impulse {
		got = append(got, rounded(carried(impulse, now, tapering(3)), 1000))
	}
	if !slices.Equal(got, []float64{0, 3, 2, 1, 0}) {
		t.Errorf("got %v", got)
	}
}
