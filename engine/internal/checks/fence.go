package checks

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// values visits numbers in runs, and can do so again. NaN is missing.
type values func(visit func([]float64))

// fence holds the bulk of some values. Those beyond it are cut off from it by a wide gap.
type fence struct{ low, high float64 }

func (f fence) excludes(v float64) bool { return v < f.low || v > f.high }

// bulk is the count, range, mean and centred sum of squares of some values.
type bulk struct {
	fence
	count, mean, square float64
}

func emptyBulk() bulk { return bulk{fence: fence{math.Inf(1), math.Inf(-1)}} }

func (b *bulk) add(value, count float64) {
	gap := value - b.mean
	b.count += count
	b.mean += gap * count / b.count
	b.square += count * gap * (value - b.mean)
	b.low, b.high = min(b.low, value), max(b.high, value)
}

// tail holds the largest distinct values, the largest first.
type tail struct {
	values, counts []float64
	floor          float64 // below which a value cannot enter
}

// tailLength bounds the distinct outliers on either side. Each may fill many rows.
const tailLength = 16

func (t *tail) add(v float64) {
	at := len(t.values)
	for at > 0 && t.values[at-1] < v {
		at--
	}
	if at > 0 && t.values[at-1] == v {
		t.counts[at-1]++
		return
	}
	t.values, t.counts = slices.Insert(t.values, at, v), slices.Insert(t.counts, at, 1)
	if len(t.values) >= tailLength {
		t.values, t.counts, t.floor = t.values[:tailLength], t.counts[:tailLength], t.values[tailLength-1]
	}
}

// extreme is a value from either tail.
type extreme struct{ value, count float64 }

// splitTails returns the distinct values of both tails, ascending, and the core between them.
func splitTails(all values) (extremes []extreme, core bulk) {
	upper, lower := tail{floor: -math.MaxFloat64}, tail{floor: -math.MaxFloat64}
	all(func(run []float64) {
		for _, v := range run {
			if v >= upper.floor {
				upper.add(v)
			}
			if -v >= lower.floor {
				lower.add(-v)
			}
		}
	})
	if core = emptyBulk(); len(upper.values) == 0 {
		return nil, core
	}
	low, high := -lower.values[len(lower.values)-1], upper.values[len(upper.values)-1]
	for i, v := range lower.values {
		if -v < high {
			extremes = append(extremes, extreme{-v, lower.counts[i]})
		}
	}
	for i, v := range slices.Backward(upper.values) {
		extremes = append(extremes, extreme{v, upper.counts[i]})
	}
	// Sums that held a sentinel of 1e20 would keep no digit of the core, so it has its own pass.
	var count, sum, square float64
	all(func(run []float64) {
		n, s, q := 0, 0.0, 0.0
		for _, v := range run {
			if v > low && v < high {
				n, s, q = n+1, s+(v-low), q+(v-low)*(v-low)
			}
		}
		count, sum, square = count+float64(n), sum+s, square+q
	})
	if count > 0 {
		core = bulk{fence{low, high}, count, low + sum/count, max(square-sum*sum/count, 0)}
	}
	return extremes, core
}

// findFence grows the bulk outwards from the median, until the nearest value left lies
// several times as far from the mean as any on its side. A long tail has no such gap,
// however far it reaches.
func findFence(all values) (f fence, found bool) {
	extremes, b := splitTails(all)
	total, distinct := b.count, b.count
	for _, e := range extremes {
		total += e.count
	}
	// The bulk holds extremes[below+1 : above].
	below, above := tailLength-1, tailLength
	if b.count == 0 {
		above = 0
		for seen := 0.0; above < len(extremes) && seen+extremes[above].count < total/2; above++ {
			seen += extremes[above].count
		}
		below = above - 1
	}
	for ; below >= 0 || above < len(extremes); distinct++ {
		down, up := math.Inf(1), math.Inf(1)
		if below >= 0 {
			down = b.remoteness(extremes[below].value)
		}
		if above < len(extremes) {
			up = b.remoteness(extremes[above].value)
		}
		left := float64(below + 1 + len(extremes) - above)
		if min(down, up) > 1 && b.square > 0 && 2*b.count >= total && left <= max(1, distinct/5) {
			return b.fence, true
		}
		// A bulk of one value has no scale, and takes the nearest.
		if b.square == 0 && below >= 0 && above < len(extremes) {
			down, up = math.Abs(b.mean-extremes[below].value), math.Abs(extremes[above].value-b.mean)
		}
		if above == len(extremes) || below >= 0 && b.count > 0 && down < up {
			b.add(extremes[below].value, extremes[below].count)
			below--
		} else {
			b.add(extremes[above].value, extremes[above].count)
			above++
		}
	}
	return fence{}, false
}

// remoteness is above 1 for a value beyond a gap. A code needs less of one.
func (b *bulk) remoteness(v float64) float64 {
	reach, gap := b.high-b.mean, 4.0
	if v < b.mean {
		reach = b.mean - b.low
	}
	if looksLikeCode(v) {
		gap = 1.5
	}
	return math.Abs(v-b.mean) / (gap * max(reach, 1.5*math.Sqrt(b.square/b.count)))
}

// looksLikeCode recognises what files hold for a missing value: nines, or the end of a type's range.
func looksLikeCode(v float64) bool {
	size := math.Abs(v)
	if size < 98 {
		return false
	}
	digits := strconv.FormatFloat(size, 'f', -1, 64)
	if float64(float32(size)) == size && size < 1e7 {
		digits = strconv.FormatFloat(size, 'f', -1, 32)
	}
	return strings.Trim(digits, "9.") == "" || size == 999.25 || size >= 1e20 || size == 32767 || size == 32768 || size == 65535
}
