package extremes

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// fence returns the range of the bulk of the values, if a wide gap cuts others off from it. The
// bulk grows outwards from the median, until the nearest value left lies several times as far
// from the mean as any on its side. A long tail has no such gap, however far it reaches.
func (t tails) fence() (low, high float64, found bool) {
	g := t.seed()
	for total := g.bulk.Count + g.outside(); len(g.below)+len(g.above) > 0; g.grow() {
		down, up := g.remoteness()
		few := float64(len(g.below)+len(g.above)) <= max(1, g.distinct/5)
		if min(down, up) > 1 && g.bulk.Square > 0 && 2*g.bulk.Count >= total && few {
			return g.bulk.Low, g.bulk.High, true
		}
	}
	return 0, 0, false
}

// growth is a bulk and the distinct values outside it, ascending.
type growth struct {
	bulk         bulk
	distinct     float64 // at most, in the bulk
	below, above []extreme
}

// seed starts from the core, or where there is none from an empty bulk at the median.
func (t tails) seed() *growth {
	if b := t.Core; b.Count > 0 {
		b.Low, b.High = t.Extremes[tailLength-1].Value, t.Extremes[tailLength].Value
		return &growth{b, b.Count, t.Extremes[:tailLength], t.Extremes[tailLength:]}
	}
	g := &growth{above: t.Extremes}
	for left := g.outside() / 2; len(g.above) > 0 && g.above[0].Count < left; g.above = g.above[1:] {
		g.below, left = t.Extremes[:len(g.below)+1], left-g.above[0].Count
	}
	return g
}

func (g *growth) outside() (count float64) {
	for _, e := range slices.Concat(g.below, g.above) {
		count += e.Count
	}
	return count
}

// remoteness returns that of the nearest value on either side.
func (g *growth) remoteness() (down, up float64) {
	down, up = math.Inf(1), math.Inf(1)
	if len(g.below) > 0 {
		down = g.bulk.remoteness(g.below[len(g.below)-1].Value)
	}
	if len(g.above) > 0 {
		up = g.bulk.remoteness(g.above[0].Value)
	}
	return down, up
}

// grow takes the less remote of those in. A bulk of one value has no scale, and takes the nearer.
func (g *growth) grow() {
	down, up := g.remoteness()
	last := len(g.below) - 1
	if g.bulk.Square == 0 && last >= 0 && len(g.above) > 0 {
		down, up = g.bulk.Mean-g.below[last].Value, g.above[0].Value-g.bulk.Mean
	}
	if g.distinct++; len(g.above) == 0 || last >= 0 && g.bulk.Count > 0 && down < up {
		g.bulk.add(g.below[last].Value, g.below[last].Count)
		g.below = g.below[:last]
	} else {
		g.bulk.add(g.above[0].Value, g.above[0].Count)
		g.above = g.above[1:]
	}
}

// remoteness is above 1 for a value beyond a gap. A code needs less of one.
func (b *bulk) remoteness(v float64) float64 {
	reach, gap := b.High-b.Mean, 4.0
	if v < b.Mean {
		reach = b.Mean - b.Low
	}
	if looksLikeCode(v) {
		gap = 1.5
	}
	return math.Abs(v-b.Mean) / (gap * max(reach, 1.5*math.Sqrt(b.Square/b.Count)))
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
