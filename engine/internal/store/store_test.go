package store

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"reflect"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"

	"lagcut/engine/internal/fault"
)

type method string

type curve struct {
	Cutoff  float64
	PEffect *float64
	Slope   []float64
}

type settings struct {
	Seed       uint64
	MaxAROrder int8
}

type model struct {
	settings
	Method  method
	Done    bool
	Count   int
	Labels  []string
	Orders  []int
	Aliased []bool
	Empty   []float64
	Curves  []curve
	Grid    [][]float64
	Pair    [2]float64
	Spline  *curve
	Next    *model
}

func example() *model {
	return &model{
		settings: settings{math.MaxUint64, -3},
		Method:   "bridge", Done: true, Count: math.MinInt,
		Labels: []string{"", "pluie é", "crc32:00000000", magic},
		Orders: []int{1, -2}, Aliased: []bool{false, true}, Empty: []float64{},
		Curves: []curve{{0.1, new(float64), []float64{1, -2.5}}, {}},
		Grid:   [][]float64{{1}, nil, {2, 3}},
		Pair:   [2]float64{4, 5},
		Spline: &curve{},
	}
}

func encode(t testing.TB, kind string, version int, value any) []byte {
	t.Helper()
	data, err := Encode(kind, version, value)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func wantFormatError(t *testing.T, err error, text string) {
	t.Helper()
	var format *fault.FormatError
	if !errors.As(err, &format) || !strings.Contains(err.Error(), text) {
		t.Fatalf("got %v; want a format error with %q", err, text)
	}
}

func load(data []byte) error {
	_, err := Decode(data, "model", 2, new(model))
	return err
}

func TestRoundTrip(t *testing.T) {
	half := 0.5
	for _, want := range []*model{example(), {}, {Spline: &curve{PEffect: &half}}} {
		data := encode(t, "model", 2, want)
		got := &model{Count: 9, Next: &model{}}
		if version, err := Decode(data, "model", 3, got); err != nil || version != 2 {
			t.Fatal(version, err)
		}
		if !bytes.Equal(data, encode(t, "model", 2, *got)) {
			t.Error("equal values gave different bytes")
		}
		clear(data)
		if !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v; want %+v", got, want)
		}
	}
}

// The file stands for all that users have saved: never write it again.
func TestReadsAFileOfTheFirstRelease(t *testing.T) {
	data, err := os.ReadFile("testdata/example.lagcut")
	if err != nil {
		t.Fatal(err)
	}
	var got model
	if _, err := Decode(data, "model", 1, &got); err != nil || !reflect.DeepEqual(&got, example()) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestFloatsKeepTheirBits(t *testing.T) {
	for _, bits := range []uint64{0x7ff80000000007a2, 1 << 63, 1, 0xfff << 52} {
		v := math.Float64frombits(bits)
		var got curve
		if _, err := Decode(encode(t, "model", 1, curve{v, nil, []float64{v}}), "model", 1, &got); err != nil {
			t.Fatal(err)
		}
		if math.Float64bits(got.Cutoff) != bits || math.Float64bits(got.Slope[0]) != bits {
			t.Errorf("%x came back as %+v", bits, got)
		}
	}
}

func TestArrowReadsTheFile(t *testing.T) {
	data := encode(t, "model", 2, example())
	reader, err := ipc.NewFileReader(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	record, err := reader.Record(0)
	if err != nil {
		t.Fatal(err)
	}
	rows := map[string]string{}
	for i := range int(record.NumRows()) {
		rows[record.Column(0).(*array.String).Value(i)] = record.Column(1).ValueStr(i) + record.Column(2).ValueStr(i) + record.Column(3).ValueStr(i)
	}
	for name, want := range map[string]string{
		"max_ar_order": "[][][-3]", "method": `["bridge"][][]`, "curves": "[][][2]",
		"curves/0/cutoff": "[][0.1][]", "curves/0/p_effect": "[][0][]", "grid/2": "[][2,3][]", "spline": "[][][]",
	} {
		if got := strings.ReplaceAll(rows[name], "\n", ""); got != want {
			t.Errorf("%s is %s; want %s", name, got, want)
		}
	}
	sum, _ := reader.Schema().Metadata().GetValue("lagcut.checksum")
	if want := fmt.Sprintf("crc32:%08x", crc32.ChecksumIEEE(bytes.ReplaceAll(data, []byte(sum), []byte("crc32:00000000")))); sum != want {
		t.Errorf("checksum is %s; want %s", sum, want)
	}
}

func TestFieldsMayBeAddedAndRemoved(t *testing.T) {
	got := struct{ Cutoff, Added float64 }{Added: 1}
	if _, err := Decode(encode(t, "model", 1, curve{Cutoff: 2, Slope: []float64{1}}), "model", 1, &got); err != nil {
		t.Fatal(err)
	}
	if got.Cutoff != 2 || got.Added != 0 {
		t.Errorf("got %+v", got)
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	saved := func(value any) []byte { return encode(t, "model", 1, value) }
	for text, data := range map[string][]byte{
		"not a lagcut file":                     []byte("pm,0,0.5\n1,2,3\n"),
		"is not a lagcut file":                  bytes.ReplaceAll(saved(example()), []byte("lagcut"), []byte("pandas")),
		"newer release":                         encode(t, "model", 3, example()),
		"no format version":                     encode(t, "model", 0, example()),
		"moments where a model was expected":    encode(t, "moments", 1, example()),
		"count has the wrong type":              saved(struct{ Count string }{}),
		"count is not a single value":           saved(struct{ Count []int }{[]int{1, 2}}),
		"done is out of range":                  saved(struct{ Done int }{2}),
		"max_ar_order is out of range":          saved(struct{ MaxAROrder int }{200}),
		"curves is longer than the file allows": saved(struct{ Curves int }{1 << 30}),
		"grid is longer than the file allows":   saved(struct{ Grid int }{-1}),
	} {
		wantFormatError(t, load(data), text)
	}
}

func TestEveryTruncationAndEveryChangedByteIsCaught(t *testing.T) {
	data := encode(t, "model", 1, example())
	for i := range data {
		wantFormatError(t, load(data[:i]), "truncated or corrupted")
		changed := slices.Clone(data)
		changed[i] ^= 1 << (i % 8)
		wantFormatError(t, load(changed), "truncated or corrupted")
	}
	wantFormatError(t, load(append(data, data...)), "truncated or corrupted")
}

func TestRefusesTypesThatWouldLoseData(t *testing.T) {
	for _, value := range []any{3, struct{ Levels map[string]int }{}, struct {
		curve
		Cutoff float64
	}{}} {
		if _, err := Encode("model", 1, value); err == nil {
			t.Errorf("saved a %T", value)
		}
	}
}

// loadResealed checks that bytes with a right checksum decode or give a format
// error.
func loadResealed(t *testing.T, data []byte) {
	data = slices.Clone(data)
	seal(data)
	if err := load(data); err != nil {
		wantFormatError(t, err, "")
	}
}

func allocated(work func()) uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	before := sample[0].Value.Uint64()
	work()
	metrics.Read(sample)
	return sample[0].Value.Uint64() - before
}

func TestEveryChangedByteIsSafeUnderARightChecksum(t *testing.T) {
	data := encode(t, "model", 1, example())
	for i, original := range data {
		used := allocated(func() {
			for _, data[i] = range []byte{0, 0x7f, 0xff, original + 4, original} {
				loadResealed(t, data)
			}
		})
		if used > 5*2*spareBytes {
			t.Fatalf("changing byte %d allocated %d bytes", i, used)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(f, "model", 1, example()))
	f.Add(encode(f, "model", 2, model{Next: &model{Curves: make([]curve, 2)}}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if used := allocated(func() { loadResealed(t, data) }); used > 4*spareBytes+16*uint64(len(data)) {
			t.Fatalf("%d bytes allocated %d", len(data), used)
		}
	})
}

func BenchmarkModel(b *testing.B) {
	value := example()
	for range 30 {
		value.Curves = append(value.Curves, curve{Slope: make([]float64, 200)})
	}
	data := encode(b, "model", 1, value)
	b.Run("Encode", func(b *testing.B) {
		for b.Loop() {
			encode(b, "model", 1, value)
		}
	})
	b.Run("Decode", func(b *testing.B) {
		for b.Loop() {
			if err := load(data); err != nil {
				b.Fatal(err)
			}
		}
	})
}
