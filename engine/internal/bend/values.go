package bend

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/internal/lists"
)

// Values describes a predictor's values well enough to place its bends. Those of parts of the
// data merge to those of the whole.
type Values struct {
	Distinct, Counts []float64 // increasing
	Low, High        float64
	// Lost is the number of last bits that each value has lost, so that few are distinct.
	Lost int
}

const mostDistinct = 1 << 17

// ValuesOf describes some values, which it sorts.
func ValuesOf(values []float64) Values {
	if len(values) == 0 {
		return Values{}
	}
	slices.Sort(values)
	v := Values{Distinct: values, Counts: slices.Repeat([]float64{1}, len(values)), Low: values[0], High: values[len(values)-1]}
	v.thin()
	return v
}

// thin joins equal values, once they have lost as few bits as leaves few enough.
func (v *Values) thin() {
	cut := func(x float64, bits int) float64 { return math.Float64frombits(math.Float64bits(x)>>bits<<bits) + 0 }
	if len(v.Distinct) > mostDistinct {
		v.Lost += sort.Search(52-v.Lost, func(more int) bool {
			distinct := 1
			for i, x := range v.Distinct[1:] {
				if cut(x, v.Lost+more) != cut(v.Distinct[i], v.Lost+more) {
					distinct++
				}
			}
			return distinct <= mostDistinct
		})
	}
	n := 0
	for i, x := range v.Distinct {
		if x = cut(x, v.Lost); n > 0 && x == v.Distinct[n-1] {
			v.Counts[n-1] += v.Counts[i]
			continue
		}
		v.Distinct[n], v.Counts[n], n = x, v.Counts[i], n+1
	}
	v.Distinct, v.Counts = slices.Clone(v.Distinct[:n]), slices.Clone(v.Counts[:n])
}

// Merge adds other values.
func (v *Values) Merge(other Values) {
	if len(other.Distinct) == 0 {
		return
	}
	if len(v.Distinct) == 0 {
		v.Low, v.High = other.Low, other.High
	}
	all := Values{Distinct: slices.Concat(v.Distinct, other.Distinct), Low: min(v.Low, other.Low), High: max(v.High, other.High), Lost: max(v.Lost, other.Lost)}
	order := make([]int, len(all.Distinct))
	floats.Argsort(all.Distinct, order)
	all.Counts = lists.Pick(slices.Concat(v.Counts, other.Counts), order)
	all.thin()
	*v = all
}

// at returns the value with a number of values below it.
func (v *Values) at(rank int) float64 {
	below, i := 0.0, 0
	for ; below+v.Counts[i] <= float64(rank); i++ {
		below += v.Counts[i]
	}
	return v.Distinct[i]
}

// Sides returns the range of the values, and each side that has room to bend. The pieces lie
// halfway between equal widths and equal counts, about eight in all.
func (v Values) Sides() (Range, []Side) {
	const pieces = 8
	v.Distinct = slices.Clone(v.Distinct)
	v.Distinct[0], v.Distinct[len(v.Distinct)-1] = v.Low, v.High
	total := floats.Sum(v.Counts)
	last := int(total) - 1
	r := Range{Low: v.Low, Tenth: v.at(last / 10), Median: v.at(last / 2), Ninetieth: v.at(last - last/10), High: v.High}
	if r.Extremes = []float64{v.at(last / 100), v.at(last - last/100)}; len(v.Distinct) < 3 {
		return r, nil
	}
	middle := slices.Index(v.Distinct, r.Median)
	lower := Values{Distinct: v.Distinct[:middle], Counts: slices.Clone(v.Counts[:middle])}
	slices.Reverse(lower.Distinct)
	slices.Reverse(lower.Counts)
	var sides []Side
	for _, own := range []Values{lower, {Distinct: v.Distinct[middle+1:], Counts: v.Counts[middle+1:]}} {
		if len(own.Distinct) == 0 {
			continue
		}
		span := own.Distinct[len(own.Distinct)-1] - r.Median
		share := (math.Abs(span)/(r.High-r.Low) + floats.Sum(own.Counts)/(total-v.Counts[middle])) / 2
		sides = append(sides, split(r.Median, own, max(int(pieces*share+0.5), 2)))
	}
	return r, sides
}

// split cuts the values on one side, which run outwards from the median, into pieces.
func split(median float64, outwards Values, pieces int) Side {
	side, span := Side{median}, outwards.Distinct[len(outwards.Distinct)-1]-median
	passed, total := 0.0, floats.Sum(outwards.Counts)
	for i, x := range outwards.Distinct {
		passed += outwards.Counts[i]
		along := ((x-median)/span + passed/total) / 2
		if along*float64(pieces) >= float64(len(side))-1e-9 && math.Abs(x-side[len(side)-1]) > 1e-9*math.Abs(span) {
			side = append(side, x)
		}
	}
	return side
}
