package moments

import (
	"slices"
	"testing"
)

func BenchmarkOf(b *testing.B) {
	const n, width = 1 << 18, 102
	values := normals(1, n*width, 3)
	singles := Rows{Count: n, Strips: []Strip{{Float32: make([]float32, len(values)), Width: width, Stride: width}}}
	columns, weighted := Rows{Count: n}, matrix(values, width)
	for i, v := range values {
		singles.Strips[0].Float32[i] = float32(v)
	}
	for column := range slices.Chunk(values, n) {
		columns.Strips = append(columns.Strips, Strip{Float64: column, Width: 1, Stride: 1})
	}
	weighted.Weights = normals(2, n, 10)
	for _, c := range []struct {
		name string
		rows Rows
	}{
		{"tiny", matrix(values[:100*width], width)},
		{"rows", matrix(values, width)},
		{"columns", columns},
		{"float32", singles},
		{"weighted", weighted},
		{"wide", matrix(values[:4096*2000], 2000)},
		{"series", windows(n, 3, 211, 11)},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				of(b, c.rows, 1)
			}
			columns := float64(c.rows.width())
			b.ReportMetric(float64(b.N*c.rows.Count)*columns*(columns+1)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		})
	}
}
