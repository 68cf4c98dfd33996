package kernel

import (
	"math/rand/v2"
	"testing"
)

func TestOuterSumsWeightedProducts(t *testing.T) {
	eachImplementation(t, func(t *testing.T, random *rand.Rand) {
		for _, size := range []int{0, 1, 5, 8, 37} {
			sum, want := NewOuter(size), make([]float64, size*size)
			// The sum is read when it is empty, inside a block, at a block's end and after several.
			for _, count := range []int{0, 3, outerBlock, 2*outerBlock + 1} {
				for range count {
					first, root := random.IntN(size+1), random.IntN(4)
					values, weight := integers(random, random.IntN(size-first+1)), float64(root*root)
					sum.Add(weight, first, values)
					for i, a := range values {
						for j, b := range values {
							want[(first+i)*size+first+j] += weight * a * b
						}
					}
				}
				equal(t, "Matrix", sum.Matrix(), want)
			}
		}
	})
}
