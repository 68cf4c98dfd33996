// Package moments reduces rows to their weighted means and centred
// cross-products, which merge, so that rows are read once and in any batches.
//
// Rows are cut into segments that depend on the input alone. Each segment is
// summed about a point near its own mean, and the segments are merged in
// order. The result is therefore accurate when the mean dwarfs the spread, and
// the same to the last bit at any thread count, by rows or by columns. Windows
// of unweighted series take O(rows × columns) work, and other rows
// O(rows × columns²).
package moments

import (
	"slices"

	"lagcut/engine/internal/kernel"
)

// Moments summarises weighted rows.
type Moments struct {
	// Count is the number of rows, those of weight zero included.
	Count int
	// Weight is Σ w.
	Weight float64
	// Mean is Σ w a / Σ w for each column a, or 0 where Σ w is 0.
	Mean []float64
	// Cross is Σ w (a − mean)(b − mean), symmetric and stored in full by rows.
	Cross []float64
}

func zero(width int) *Moments {
	return &Moments{Mean: make([]float64, width), Cross: make([]float64, width*width)}
}

// Merge adds other's rows to m, which shares no memory with other afterwards.
// Moments of no rows are the identity; any others must have the same columns.
func (m *Moments) Merge(other *Moments) {
	if other.Count == 0 && (m.Count > 0 || len(m.Mean) > 0) {
		return
	}
	if m.Count == 0 {
		*m = Moments{other.Count, other.Weight, slices.Clone(other.Mean), slices.Clone(other.Cross)}
		return
	}
	if len(other.Mean) != len(m.Mean) {
		panic("moments: merging different columns")
	}
	width := len(m.Mean)
	gap := make([]float64, width)
	between := m.join(other.Count, other.Weight, other.Mean, make([]float64, width), gap)
	for i, g := range gap {
		row, added := m.Cross[i*width:][:width], other.Cross[i*width:][:width]
		for j, h := range gap {
			row[j] += added[j] + between*(g*h)
		}
	}
}

// join updates Count, Weight and Mean for further rows whose mean is
// shift + offset. It sets gap to their mean less the old one, and returns the
// multiple of gap·gapᵀ that Cross gains beside their own cross-products.
func (m *Moments) join(count int, weight float64, shift, offset, gap []float64) float64 {
	old := m.Weight
	m.Count += count
	m.Weight += weight
	oldShare, newShare := 0.0, 0.0
	if m.Weight != 0 {
		oldShare, newShare = old/m.Weight, weight/m.Weight
	}
	for j, mean := range m.Mean {
		gap[j] = (shift[j] - mean) + offset[j]
		// Step from the heavier side, or a light outlier would cost digits.
		if old >= weight {
			m.Mean[j] += newShare * gap[j]
		} else {
			m.Mean[j] = shift[j] + (offset[j] - oldShare*gap[j])
		}
		if old == 0 || weight == 0 {
			gap[j] = 0
		}
	}
	return old * newShare
}

// Select returns the moments of the given columns, which may repeat. Column −1
// is all zeros.
func (m *Moments) Select(columns []int) *Moments {
	selected := zero(len(columns))
	selected.Count, selected.Weight = m.Count, m.Weight
	if len(m.Mean) == 0 && m.Count == 0 {
		return selected
	}
	for i, a := range columns {
		if a < 0 {
			continue
		}
		selected.Mean[i] = m.Mean[a]
		from, to := m.Cross[a*len(m.Mean):][:len(m.Mean)], selected.Cross[i*len(columns):]
		for j, b := range columns {
			if b >= 0 {
				to[j] = from[b]
			}
		}
	}
	return selected
}

// Finite reports whether the moments are all finite. They are not if a NaN, an
// infinity or a negative weight was read, or if a sum of squares overflowed.
func (m *Moments) Finite() bool {
	for j, mean := range m.Mean {
		if !kernel.Finite(mean) || !kernel.Finite(m.Cross[j*len(m.Mean)+j]) {
			return false
		}
	}
	return kernel.Finite(m.Weight)
}
