package series

import "math"

// Autoregression describes errors by their partial autocorrelations, which lie
// inside (−1, 1), so that it is always stationary.
type Autoregression []float64

// Coefficients returns φ of the best predictor from the given number of
// earlier errors, by the Durbin–Levinson recursion.
func (a Autoregression) Coefficients(order int) []float64 {
	var phi []float64
	for k, partial := range a[:min(order, len(a))] {
		next := make([]float64, k+1)
		for h := range phi {
			next[h] = phi[h] - partial*phi[k-1-h]
		}
		next[k] = partial
		phi = next
	}
	return phi
}

// Filter returns the taps that turn a row and the depth rows before it, nearest
// first, into an innovation. A row near the start of a run has fewer rows
// before it and is scaled down, as in exact generalised least squares.
func (a Autoregression) Filter(depth int) []float64 {
	scale := 1.0
	for _, partial := range a[min(depth, len(a)):] {
		scale *= math.Sqrt(1 - partial*partial)
	}
	taps := []float64{scale}
	for _, phi := range a.Coefficients(depth) {
		taps = append(taps, -scale*phi)
	}
	return taps
}

// Distance returns the largest difference of the partial autocorrelations, or
// 1 if the orders differ.
func (a Autoregression) Distance(other Autoregression) float64 {
	if len(a) != len(other) {
		return 1
	}
	distance := 0.0
	for k := range a {
		distance = max(distance, math.Abs(a[k]-other[k]))
	}
	return distance
}

// Products holds Σ e_{i−g}·e_{i−h}, for g, h = 0 … d, over the Count rows that
// have exactly d rows before them.
type Products struct {
	Count int
	Sums  []float64
}

// strongest keeps a random walk's filter just stationary, so that the intercept
// stays defined.
const strongest = 0.9999

// Burg fits every order up to len(products) − 1 by Burg's method, and returns
// the highest with the order that has the least BIC.
func Burg(products []Products) (highest Autoregression, best int) {
	bic, least := 0.0, 0.0
	for order := 1; order < len(products); order++ {
		taps := highest.Filter(order - 1)
		count, cross, squares := 0, 0.0, 0.0
		for depth := order; depth < len(products); depth++ {
			p := products[depth]
			if p.Count == 0 {
				continue
			}
			count += p.Count
			for g, left := range taps {
				for h, right := range taps {
					// The forward error starts at the row, the backward one at its last predecessor.
					cross += left * right * p.Sums[g*(depth+1)+order-h]
					squares += left * right * (p.Sums[g*(depth+1)+h] + p.Sums[(order-g)*(depth+1)+order-h])
				}
			}
		}
		partial := 0.0
		if squares > 0 {
			partial = max(-strongest, min(2*cross/squares, strongest))
		}
		highest = append(highest, partial)
		bic += float64(count)*math.Log1p(-partial*partial) + math.Log(float64(max(count, 8)))
		if bic < least && count >= 4*order {
			best, least = order, bic
		}
	}
	return highest, best
}
