package saved

import (
	"reflect"
	"testing"
)

func TestARenamedFieldKeepsItsSavedName(t *testing.T) {
	type order int
	renamed := []struct {
		Power   order     `saved:"Degree"`
		Breaks  []float64 `saved:"Knots"`
		Scratch int       `saved:"-"`
	}{{3, []float64{0, 1}, 7}}
	var got []spline
	if Copy(&got, &renamed); !reflect.DeepEqual(got, []spline{{3, []float64{0, 1}}}) {
		t.Errorf("saved as %v", got)
	}
}

func TestAFieldWithoutAPartnerIsNotLostInSilence(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("the copy succeeded")
		}
	}()
	Copy(&spline{}, &struct {
		Degree int
		Breaks []float64
	}{})
}
