package request

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

// Check applies the tags' rules to every field of a struct that is set.
func Check(options any) error { return checkStruct(reflect.ValueOf(options)) }

func checkStruct(value reflect.Value) error {
	for _, f := range fieldsOf(value.Type()) {
		if v := value.FieldByIndex(f.index); !v.IsZero() {
			if err := check(f, v); err != nil {
				return err
			}
		}
	}
	return nil
}

// Given returns the names of the fields of a struct that are set.
func Given(options any) []string {
	var names []string
	value := reflect.ValueOf(options)
	for _, f := range fieldsOf(value.Type()) {
		given := !value.FieldByIndex(f.index).IsZero()
		for _, flag := range f.words() {
			given = given || value.FieldByName(flag).Bool()
		}
		if given {
			names = append(names, f.name)
		}
	}
	return names
}

func check(f field, value reflect.Value) error {
	value = reflect.Indirect(value)
	switch {
	case value.Kind() == reflect.Struct:
		return checkStruct(value)
	case value.Kind() == reflect.Slice:
		err := checkLength(f, value.Len())
		for i := 0; err == nil && i < value.Len(); i++ {
			err = check(f, value.Index(i))
		}
		return err
	case value.Kind() == reflect.String:
		return checkChoice(f, value.String())
	case value.CanFloat():
		return checkRange(f, value.Float())
	case value.CanInt():
		return checkRange(f, float64(value.Int()))
	}
	return nil
}

func checkLength(f field, length int) error {
	if most, err := strconv.Atoi(f.tag.Get("most")); err == nil && length > most {
		return fault.Input("%s may have at most %d values, not %d", f.name, most, length)
	}
	return nil
}

func checkChoice(f field, value string) error {
	if tag := f.tag.Get("choice"); tag != "" {
		return OneOf(f.name, value, strings.Split(tag, ","))
	}
	return nil
}

// OneOf returns an error unless value is among the choices.
func OneOf(name, value string, choices []string) error {
	if slices.Contains(choices, value) {
		return nil
	}
	return fault.Input("%s must be %s, not %s", name, text.List(choices, "or"), text.Quote(value))
}

func checkRange(f field, x float64) error {
	tag := f.tag.Get("range")
	if tag == "" {
		return nil
	}
	from, to, _ := strings.Cut(tag[1:len(tag)-1], ",")
	low, _ := strconv.ParseFloat(from, 64)
	high, _ := strconv.ParseFloat(to, 64)
	if (x > low || x == low && tag[0] == '[') && (x < high || x == high && tag[len(tag)-1] == ']') {
		return nil
	}
	rule := fmt.Sprintf("from %s to %s", from, to)
	switch {
	case math.IsInf(low, 0):
		rule = "finite"
	case math.IsInf(high, 0) && (math.IsNaN(x) || math.IsInf(x, 0)):
		rule = "finite"
	case math.IsInf(high, 0) && tag[0] == '[':
		rule = from + " or more"
	case math.IsInf(high, 0):
		rule = "above " + from
	case tag[0] == '(':
		rule = fmt.Sprintf("above %s and below %s", from, to)
	}
	return fault.Input("%s must be %s, not %s", f.name, rule, text.Number(x))
}
