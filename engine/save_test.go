package engine_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"lagcut/engine"
	"lagcut/engine/frame"
)

var newFixtures = flag.String("fixtures", "", "write fixtures to this new folder, for a new format version")

// fixtureRequests between them fill every field of a saved model.
var fixtureRequests = map[string]string{
	"series":   `{"x": ["x", "z"], "max_lag": 9, "min_lag": 1, "time": "t", "group": "g", "covariates": "g", "weights": "w", "offset": "z", "bootstrap": 3, "seed": 2, "ar": 1, "shrinkage": [0.001, 0.01]}`,
	"truncate": `{"x": ["x", "z", "w"], "lags": [2, 0.5, 0], "unit": "s", "method": "truncate_b", "bootstrap": 3}`,
	"counts":   `{"y": "count", "x": "x", "max_lag": 8, "family": "quasipoisson", "method": "average", "smoothing": [0.1, 10]}`,
	"shaped":   `{"y": "count", "x": "x", "max_lag": 8, "time": "t", "group": "g", "before": 0, "season": 7, "family": "poisson"}`,
	"gaps":     `{"y": "sparse", "x": "x", "max_lag": 6, "min_lag": -1, "ar": 1, "checks": false}`,
	"design":   `{"y": "bent", "x": "x", "max_lag": 6, "time": "t", "group": "g", "absorb": "g", "trend": 3, "robust": true, "nonlinear": true}`,
	"levels":   `{"x": "x", "max_lag": 6, "time": "t", "by": "g"}`,
	"random":   `{"x": "x", "max_lag": 6, "time": "t", "group": "g", "random": "t", "step": "row"}`,
	"spread":   `{"y": "count", "x": "x", "max_lag": 6, "family": "negative_binomial"}`,
}

func fixtureData() *frame.Batch {
	data := panel(11, 2, 60, 0.6)
	data.Columns = append(data.Columns, frame.Numbers("count", mapped(data.Column("y").Float64, func(v float64) float64 { return math.Round(math.Exp(v / 4)) })))
	bent, sparse := slices.Clone(data.Column("y").Float64), slices.Clone(data.Column("y").Float64)
	for i, x := range data.Column("x").Float64 {
		if bent[i] += 3 * x * x; i%3 == 0 {
			sparse[i] = math.NaN()
		}
	}
	data.Columns = append(data.Columns, frame.Numbers("bent", bent), frame.Numbers("sparse", sparse))
	return data
}

func fixtureMoments(tb testing.TB, name string) *engine.Moments {
	o := options(tb, fixtureRequests[name], nil)
	o.Bootstrap, o.Absorb, o.Trend, o.Robust, o.AllNonlinear = 0, nil, 0, false, false
	var current *engine.Model
	for {
		moments := must(engine.Accumulate(tb.Context(), frame.Batches(fixtureData()), o, current))
		if o.Family == "" || current != nil && value(tb, current, "pending") == 1 {
			return moments
		}
		current = must(moments.Fit(tb.Context(), engine.Options{}))
	}
}

// fields reads a saved file with Arrow's own reader.
func fields(data []byte) map[string]string {
	record := must(must(ipc.NewFileReader(bytes.NewReader(data))).Record(0))
	all := map[string]string{}
	for row := range int(record.NumRows()) {
		values := record.Column(2).(*array.List)
		from, to := values.ValueOffsets(row)
		all[record.Column(0).ValueStr(row)] = fmt.Sprint(record.Column(1).ValueStr(row), values.ListValues().(*array.Float64).Float64Values()[from:to], record.Column(3).ValueStr(row))
	}
	return all
}

func checkNothingIsLost(t *testing.T, saved, resaved []byte) {
	t.Helper()
	now := fields(resaved)
	for name, was := range fields(saved) {
		if now[name] != was {
			t.Errorf("%s was saved as %s, but loads as %q", name, was, now[name])
		}
	}
}

func TestEveryReleasesFilesOpenWhole(t *testing.T) {
	if *newFixtures != "" {
		must(0, os.Mkdir(*newFixtures, 0o750))
		for name, json := range fixtureRequests {
			must(0, fit(t, json, nil, fixtureData()).Save(filepath.Join(*newFixtures, name+".model")))
			must(0, os.WriteFile(filepath.Join(*newFixtures, name+".moments"), must(fixtureMoments(t, name).MarshalBinary()), 0o600))
		}
	}
	paths := must(filepath.Glob("testdata/v*/*.model"))
	if len(paths) < 3+len(fixtureRequests) {
		t.Fatalf("only %d fixtures were found", len(paths))
	}
	for _, path := range paths {
		stem, m := path[:len(path)-len(".model")], must(engine.Load(path))
		checkNothingIsLost(t, must(os.ReadFile(path)), must(m.MarshalBinary()))
		exercise(t, m, fixtureData())

		// The fields must also keep their meaning: the saved deviance is that of the predictions.
		if filepath.Base(stem) == "truncate" {
			rss := 0.0
			for i, v := range predict(t, m, fixtureData()) {
				rss += math.Pow(fixtureData().Column("y").Float64[i]-v, 2)
			}
			near(t, "deviance", []float64{rss}, values(t, m, "deviance"), 1e-9)
		}

		saved := must(os.ReadFile(stem + ".moments"))
		moments := must(engine.ParseMoments(saved))
		checkNothingIsLost(t, saved, must(moments.MarshalBinary()))
		if name := filepath.Base(stem); name == "design" || name == "levels" || name == "random" { // their moments are of a plainer request, or of a first pass
			continue
		}
		near(t, stem+": intercept", values(t, must(moments.Fit(t.Context(), engine.Options{})), "intercept"), values(t, m, "intercept"), 0.02)
	}
}

func TestALoadedModelGivesTheSameTables(t *testing.T) {
	for _, json := range fixtureRequests {
		m, path := fit(t, json, nil, fixtureData()), filepath.Join(t.TempDir(), "model")
		must(0, m.Save(path))
		loaded := must(engine.Load(path))
		if summaryOf(loaded) != summaryOf(m) {
			t.Errorf("the summary changed to\n%s", summaryOf(loaded))
		}
		near(t, "band", table(t, loaded, "cumulative", "").Column("upper").Float64, table(t, m, "cumulative", "").Column("upper").Float64, 0)
		near(t, "prediction", predict(t, loaded, fixtureData()), predict(t, m, fixtureData()), 0)
	}
}

var checksumDigits = regexp.MustCompile(`crc32:[0-9a-f]{8}`)

// sealed repairs the checksum, so that damage reaches the checks behind it.
func sealed(data []byte) []byte {
	blank := checksumDigits.ReplaceAll(data, []byte("crc32:00000000"))
	return checksumDigits.ReplaceAll(blank, fmt.Appendf(nil, "crc32:%08x", crc32.ChecksumIEEE(blank)))
}

func FuzzSaved(f *testing.F) {
	var files [][]byte
	for _, path := range must(filepath.Glob("testdata/v*/*")) {
		files = append(files, must(os.ReadFile(path)))
	}
	r := generator(1)
	for range 100 {
		f.Add(uint8(r.IntN(len(files))), uint32(r.IntN(1<<20)), []byte{byte(r.IntN(256))}, uint32(r.IntN(1<<20)), uint64(r.IntN(3)))
	}
	data := fixtureData()
	// Whole files make for slow fuzzing, so the input is two edits to a fixture.
	f.Fuzz(func(t *testing.T, file uint8, at uint32, patch []byte, wordAt uint32, word uint64) {
		saved := slices.Clone(files[int(file)%len(files)])
		copy(saved[int(at)%len(saved):], patch)
		for i := range 8 {
			saved[int(wordAt)%(len(saved)/8)*8+i] = byte(word >> (8 * i))
		}
		saved = sealed(saved)
		m, err := engine.ParseModel(saved)
		if err == nil {
			exercise(t, m, data)
		} else if format := new(engine.FormatError); !errors.As(err, &format) {
			t.Fatal(err)
		}
		if moments, err := engine.ParseMoments(saved); err == nil {
			_, _ = moments.Add(moments)
			if m, err := moments.Fit(t.Context(), engine.Options{}); err == nil {
				exercise(t, m, data)
			}
		}
	})
}
