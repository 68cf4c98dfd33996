package saved

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"sync"
)

// Copy fills what into points to from a value of the same outline: an engine's type
// from this package's, or the reverse. Lists of numbers and text are shared.
//
// Fields pair by name. An engine's field that was renamed carries its saved name in a tag,
// `saved:"Old"`, and one that is not saved `saved:"-"`. Any other field without a partner
// is a bug, and panics.
func Copy(into, from any) { assign(reflect.ValueOf(into).Elem(), reflect.ValueOf(from).Elem()) }

func assign(into, from reflect.Value) {
	switch {
	case from.Type().AssignableTo(into.Type()):
		into.Set(from)
	case from.Kind() == reflect.Struct:
		for _, pair := range partners(into.Type(), from.Type()) {
			assign(into.FieldByIndex(pair[0]), from.FieldByIndex(pair[1]))
		}
	case from.Kind() != reflect.Pointer && from.Kind() != reflect.Slice:
		into.Set(from.Convert(into.Type()))
	case from.IsNil():
	case from.Kind() == reflect.Slice && into.Kind() == reflect.Pointer:
		toColumns(into, from)
	case from.Kind() == reflect.Pointer && into.Kind() == reflect.Slice:
		fromColumns(into, from.Elem())
	case from.Kind() == reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		assign(into.Elem(), from.Elem())
	default:
		into.Set(reflect.MakeSlice(into.Type(), from.Len(), from.Len()))
		for i := range from.Len() {
			assign(into.Index(i), from.Index(i))
		}
	}
}

// toColumns turns a list of records into a pointer to a record of lists.
func toColumns(into, from reflect.Value) {
	into.Set(reflect.New(into.Type().Elem()))
	for _, pair := range partners(into.Type().Elem(), from.Type().Elem()) {
		column := into.Elem().FieldByIndex(pair[0])
		column.Set(reflect.MakeSlice(column.Type(), from.Len(), from.Len()))
		for i := range from.Len() {
			column.Index(i).Set(from.Index(i).FieldByIndex(pair[1]))
		}
	}
}

// fromColumns is the reverse. It stops at the shortest list.
func fromColumns(into, from reflect.Value) {
	pairs, count := partners(into.Type().Elem(), from.Type()), math.MaxInt
	for _, pair := range pairs {
		count = min(count, from.FieldByIndex(pair[1]).Len())
	}
	into.Set(reflect.MakeSlice(into.Type(), count, count))
	for _, pair := range pairs {
		for i, column := 0, from.FieldByIndex(pair[1]); i < count; i++ {
			into.Index(i).FieldByIndex(pair[0]).Set(column.Index(i))
		}
	}
}

var known sync.Map // [2]reflect.Type → [][2][]int

// partners returns the positions of the fields that two structs share, which must be all.
func partners(a, b reflect.Type) [][2][]int {
	if pairs, found := known.Load([2]reflect.Type{a, b}); found {
		return pairs.([][2][]int)
	}
	var pairs [][2][]int
	left, right := fields(a), fields(b)
	for name, index := range left {
		if right[name] == nil || len(left) != len(right) {
			panic(fmt.Sprintf("the fields of %v and %v differ: %v and %v", a, b, left, right))
		}
		pairs = append(pairs, [2][]int{index, right[name]})
	}
	known.Store([2]reflect.Type{a, b}, pairs)
	return pairs
}

func fields(t reflect.Type) map[string][]int {
	all := map[string][]int{}
	for _, f := range reflect.VisibleFields(t) {
		if name := cmp.Or(f.Tag.Get("saved"), f.Name); f.IsExported() && !f.Anonymous && name != "-" {
			all[name] = f.Index
		}
	}
	return all
}
