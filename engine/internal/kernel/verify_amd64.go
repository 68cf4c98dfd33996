//go:build !purego

package kernel

import "slices"

// verified returns candidate if it agrees with the portable multiply on every
// shape of tile, and otherwise nil. The operands are small integers, so the
// results are exact and must be equal.
func verified(candidate func(product)) func(product) {
	const m, stride, depth = 2 * Tile, 6 * Tile, 3
	operands := make([]float64, (m+1)*stride)
	for i := range operands {
		operands[i] = float64(i * i % 251)
	}
	for _, n := range []int{4 * Tile, 5 * Tile} {
		got, want := slices.Clone(operands), slices.Clone(operands)
		p := product{
			c: got, a: operands, b: operands[stride:], cStride: stride, aRow: 1, aStep: stride + 1, bStride: stride + 2,
			m: m, n: n, depth: depth, sign: -1,
		}
		candidate(p)
		p.c = want
		multiply(p)
		if !slices.Equal(got, want) {
			return nil
		}
	}
	return candidate
}
