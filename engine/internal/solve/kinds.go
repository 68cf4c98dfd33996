package solve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/basis"
	"lagcut/engine/internal/kernel"
	"lagcut/engine/internal/lists"
	"lagcut/engine/internal/plan"
	"lagcut/engine/internal/profile"
)

// kinds holds the ways in which one history's curves may differ between levels. Each is some
// rows over all coefficients, of the size that the curves themselves have.
type kinds struct {
	size, pace, smooth matrix
	seen               matrix    // the chief ways in which the levels' own estimates differ
	envelope           []float64 // the typical size of each coefficient; 0 for another history's
}

// broad returns the deviations of a level that is unlike the rest.
func (k *kinds) broad() matrix {
	return slices.Concat(k.size, k.pace.scaled(0.5), k.smooth.scaled(0.5))
}

// kindsOf finds them from rough estimates of the levels' curves, given a typical level's precision.
func kindsOf(p *plan.Plan, curve int, estimates, precision matrix, pooled []float64) *kinds {
	const mostHats, mostSeen = 60, 6
	size := len(precision)
	own := zeros(len(estimates), size)
	eachSlope(p, curve, func(at []int, _ []float64, _ float64) {
		for i, estimate := range estimates {
			for _, k := range at {
				own[i][k] = estimate[k]
			}
		}
	})
	k := &kinds{size: chiefDirections(own, precision, 1), envelope: make([]float64, size)}
	k.pace = zeros(len(k.size), size)
	eachSlope(p, curve, func(at []int, lags []float64, _ float64) {
		for i, j := range at {
			for _, row := range own {
				k.envelope[j] += row[j] * row[j] / float64(len(own))
			}
			k.envelope[j] = math.Sqrt(k.envelope[j])
			if before, after := max(i-1, 0), min(i+1, len(at)-1); len(k.size) > 0 && lags[after] > lags[before] {
				shape := k.size[0] // β(l/s)/s changes with s by −(β + lβ′)
				k.pace[0][j] = shape[j] + lags[i]*(shape[at[after]]-shape[at[before]])/(lags[after]-lags[before])
			}
		}
	})
	k.addPooled(pooled, precision)
	floor := floats.Max(k.envelope) / 50
	for growth := hatGrowth; k.smooth == nil || len(k.smooth) > mostHats && growth < 100; growth *= 2 {
		k.smooth = matrix{}
		eachSlope(p, curve, func(at []int, lags []float64, step float64) {
			for _, hat := range hats(lags, step, growth) {
				row, height := make([]float64, size), floor+kernel.Dot(hat, lists.Pick(k.envelope, at))/floats.Sum(hat)
				for i, v := range hat {
					row[at[i]] = v * height
				}
				k.smooth = append(k.smooth, row)
			}
		})
	}
	mean := meanOf(own)
	for _, row := range own {
		floats.Sub(row, mean)
	}
	k.seen = chiefDirections(own, precision, mostSeen)
	return k
}

// addPooled lets sizes differ along the curve of complete pooling too, if that has much the same
// shape. The levels' own estimates lack its faint tail.
func (k *kinds) addPooled(pooled []float64, precision matrix) {
	own := matrix{slices.Clone(pooled)}
	for j, height := range k.envelope {
		if height == 0 {
			own[0][j] = 0
		}
	}
	both := slices.Concat(k.size, own)
	if g := both.dots(both.times(precision, len(pooled))); len(both) == 2 && g[0][1]*g[0][1] > 0.8*g[0][0]*g[1][1] {
		k.size = slices.Concat(k.size, own.scaled(math.Sqrt(g[0][0]/g[1][1]))).scaled(math.Sqrt2 / 2)
	}
}

// eachSlope visits the positions and the lags of the coefficients of each of a curve's transforms.
func eachSlope(p *plan.Plan, curve int, visit func(at []int, lags []float64, step float64)) {
	_, sorted := basis.Ascending(p.Layout.Curves[curve].Lags)
	lags, start := centres(p.Spaces[curve].Basis), 0
	for _, sp := range p.Spaces {
		for transform := 0; sp.Curve == curve && transform < sp.Transforms(); transform++ {
			at := make([]int, len(lags))
			for k := range at {
				at[k] = start + k*sp.Transforms() + transform
			}
			visit(at, lags, profile.Step(sorted))
		}
		start += sp.Basis.Size()
	}
}

func meanOf(m matrix) []float64 {
	return matrix{slices.Repeat([]float64{1 / float64(len(m))}, len(m))}.times(m, len(m[0]))[0]
}

// chiefDirections returns some leading principal components of rows, about zero and in the
// metric of a precision, each as large as the rows' root mean square along it.
func chiefDirections(rows, precision matrix, most int) (chief matrix) {
	size := len(precision)
	if len(rows) > size {
		rows = rows.addSquareTo(zeros(size, size)).root(1, 1e-12).scaled(1 / math.Sqrt(float64(len(rows))))
	} else {
		rows = rows.scaled(1 / math.Sqrt(float64(len(rows))))
	}
	values, vectors := rows.dots(rows.times(precision, size)).eigen()
	for j := len(values) - 1; j >= 0 && len(chief) < most && values[j] > 1e-9*values[len(values)-1]; j-- {
		chief = append(chief, vectors[j:j+1].times(rows, size)...)
	}
	return chief
}
