package rows

import (
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"lagcut/engine/series"
)

func TestDirectSumsAgreeWithLaggedMoments(t *testing.T) {
	for _, d := range []design{{}, {weighted: true}} {
		lagged, block, target := d.sum(t, gappy(2500), 0)
		check(t, block.Screen(t.Context()))
		direct, err := d.pass().sumDirect(t.Context(), block, target)
		check(t, err)
		for _, partials := range []series.Autoregression{nil, {0.9}, {0.6, -0.3}, nil} {
			var found [2][]float64
			for i, s := range []*Sums{lagged, direct} {
				e := s.Independent(ErrorRule{Order: 2, Leaps: true}).with(partials)
				m, err := e.Moments(t.Context())
				check(t, err)
				next, err := e.Next(t.Context(), []float64{0.1, -0.2, 0.3, 1, 0, 0.5, -0.5}, 49, false)
				check(t, err)
				found[i] = append([]float64{float64(m.Count), m.Weight, e.LogDet()}, next.Coefficients()...)
				found[i] = append(append(found[i], m.Mean...), m.Cross...)
			}
			if !floats.EqualApprox(found[0], found[1], 1e-8) {
				t.Errorf("weighted %v, errors %v: got\n%v, want\n%v", d.weighted, partials, found[1], found[0])
			}
		}
		check(t, direct.Detach(t.Context()))
		if !reflect.DeepEqual(direct.Lagged, lagged.Lagged) || !reflect.DeepEqual(direct.Leaps, lagged.Leaps) || !floats.Equal(direct.Shift, lagged.Shift) {
			t.Errorf("weighted %v: the detached sums differ", d.weighted)
		}
	}
}
