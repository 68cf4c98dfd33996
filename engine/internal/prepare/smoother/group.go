package smoother

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"lagcut/engine/internal/fault"
)

// groupValues bounds a group's size, so that curves on one grid still spread
// over threads and can be cancelled.
const groupValues = 1 << 14

// group holds curves that have values at the same lags, and so share a factor.
type group struct {
	lags    []float64 // in the order given, without the gaps
	members []member
}

// member is a curve, with the shift and scale that bring it into [−1, 1].
type member struct {
	index             int
	values            []float64 // with the gaps
	centre, halfRange float64
}

// groupByLags checks the curves, each of which needs values at the given number
// of distinct lags, and groups them.
func groupByLags(ctx context.Context, curves []Curve, needed int) ([]group, error) {
	var (
		groups []group
		lags   []float64
		key    []byte
	)
	open := map[string]int{}
	for i, curve := range curves {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if len(curve.Lags) != len(curve.Values) {
			return nil, fault.Input("lags has %d values but %s has %d", len(curve.Lags), curve.Name, len(curve.Values))
		}
		lags, key = lags[:0], key[:0]
		low, high := math.Inf(1), math.Inf(-1)
		for l, value := range curve.Values {
			switch lag := curve.Lags[l]; {
			case math.IsNaN(value):
			case math.IsNaN(lag) || math.IsInf(lag, 0):
				return nil, fault.Input("lags must be finite, but %s has a value at lag %v", curve.Name, lag)
			case math.IsInf(value, 0):
				return nil, fault.Input("%s has an infinite value at lag %v", curve.Name, lag)
			default:
				lags, key = append(lags, lag), binary.LittleEndian.AppendUint64(key, math.Float64bits(lag))
				low, high = min(low, value), max(high, value)
			}
		}
		g, found := open[string(key)]
		switch {
		case !found:
			if count := len(distinct(slices.Clone(lags))); count < max(needed, 2) {
				return nil, fault.Input("%s has values at too few distinct lags: %d, where smoothing needs %d; leave it out",
					curve.Name, count, max(needed, 2))
			}
			g, groups = len(groups), append(groups, group{lags: slices.Clone(lags)})
			open[string(key)] = g
		case len(groups[g].members)*len(lags) >= groupValues:
			g, groups = len(groups), append(groups, group{lags: groups[g].lags})
			open[string(key)] = g
		}
		groups[g].members = append(groups[g].members, member{i, curve.Values, low/2 + high/2, high/2 - low/2})
	}
	return groups, nil
}

// distinct sorts values in place and drops the repeats.
func distinct(values []float64) []float64 {
	slices.Sort(values)
	return slices.Compact(values)
}

// sample returns about count of the curves, evenly spread, or all if there are
// no more than that.
func sample(groups []group, count int) []group {
	total := 0
	for _, g := range groups {
		total += len(g.members)
	}
	stride, seen := (total+count-1)/count, 0
	var result []group
	for _, g := range groups {
		kept := group{lags: g.lags}
		for _, m := range g.members {
			if seen%stride == 0 {
				kept.members = append(kept.members, m)
			}
			seen++
		}
		if len(kept.members) > 0 {
			result = append(result, kept)
		}
	}
	return result
}
