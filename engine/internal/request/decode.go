// Package request reads a JSON object of options into a struct, and checks
// the struct, with errors that name the option, the rule and the value.
//
// A field's json tag names it. A choice tag lists the strings it may hold, and a
// range tag the interval, such as "[1,50]" or "(0,1)", of its numbers. A most
// tag bounds the length of a list. An or tag, such as "names=ByName", lists words
// that set a boolean field instead; where one is true, false sets nothing. A zero field is unset.
package request

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"lagcut/engine/internal/fault"
	"lagcut/engine/internal/text"
)

type field struct {
	name  string
	index []int
	tag   reflect.StructTag
}

var fieldCache sync.Map

func fieldsOf(t reflect.Type) []field {
	if cached, found := fieldCache.Load(t); found {
		return cached.([]field)
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		if name := f.Tag.Get("json"); name != "" && name != "-" {
			fields = append(fields, field{name, f.Index, f.Tag})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

// mostBytes holds the longest list allowed. Parsing takes many times the text's memory.
const mostBytes = 32 << 20

// Decode fills the struct that into points to. Empty data sets nothing.
func Decode(data []byte, into any) error {
	target := reflect.ValueOf(into)
	if target.Kind() != reflect.Pointer || target.Elem().Kind() != reflect.Struct {
		return errors.New("options must be decoded into a pointer to a struct")
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return nil
	}
	if len(data) > mostBytes {
		return fault.Input("options may take at most %d MB (%d bytes) as JSON, not %d bytes; pass shorter lists, such as at most 1000000 values of t",
			mostBytes>>20, mostBytes, len(data))
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return fault.Input("options are not valid JSON: %v", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return fault.Input("options are not valid JSON: text follows the object")
	}
	return assign(field{name: "options"}, value, target.Elem())
}

func assignObject(object map[string]any, target reflect.Value) error {
	fields := fieldsOf(target.Type())
	for _, name := range slices.Sorted(maps.Keys(object)) {
		at := slices.IndexFunc(fields, func(f field) bool { return f.name == name })
		if at < 0 {
			return unknown(name, fields)
		}
		if object[name] == nil || fields[at].setsFlag(object[name], target) {
			continue
		}
		into := target.FieldByIndex(fields[at].index)
		if err := assign(fields[at], object[name], into); err != nil {
			return err
		}
		if err := check(fields[at], into); err != nil {
			return err
		}
	}
	return nil
}

// words returns the field that each word of the or tag sets.
func (f field) words() map[string]string {
	words := map[string]string{}
	for _, pair := range strings.Split(f.tag.Get("or"), ",") {
		if word, flag, found := strings.Cut(pair, "="); found {
			words[word] = flag
		}
	}
	return words
}

// setsFlag reports whether a value is a word of the or tag, and sets that word's field.
func (f field) setsFlag(value any, target reflect.Value) bool {
	if list, ok := value.([]any); ok && len(list) == 1 {
		value = list[0]
	}
	for word, flag := range f.words() {
		var meant any = word
		if on, err := strconv.ParseBool(word); err == nil {
			meant = on
		}
		if value == meant || meant == true && value == false {
			target.FieldByName(flag).SetBool(value == meant)
			return true
		}
	}
	return false
}

// synonyms are the paper's symbols and other packages' words.
var synonyms = map[string]string{
	"kappa": "smoothing", "lambda": "shrinkage", "M": "intervals", "knots": "intervals", "d": "degree",
	"m": "penalty_order", "n_jobs": "threads", "random_state": "seed", "sample_weight": "weights",
}

func unknown(name string, fields []field) error {
	names := make([]string, len(fields))
	for i, f := range fields {
		names[i] = f.name
	}
	nearest := synonyms[name]
	if !slices.Contains(names, nearest) {
		nearest = text.Nearest(name, names)
	}
	return fault.Input("unknown option %s; did you mean %q?", text.Quote(name), nearest)
}

func assign(f field, value any, into reflect.Value) error {
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	if into.Kind() == reflect.Slice {
		return assignList(f, value, into)
	}
	if list, ok := value.([]any); ok && len(list) == 1 {
		value = list[0]
	}
	if own, ok := into.Addr().Interface().(json.Unmarshaler); ok {
		raw, err := json.Marshal(value)
		if err == nil {
			err = own.UnmarshalJSON(raw)
		}
		if err != nil {
			return mistyped(f, err.Error(), value)
		}
		return nil
	}
	if into.Kind() == reflect.Struct {
		object, ok := value.(map[string]any)
		if !ok && value != nil {
			return mistyped(f, "a JSON object", value)
		}
		return assignObject(object, into)
	}
	return assignScalar(f, value, into)
}

func assignList(f field, value any, into reflect.Value) error {
	list, ok := value.([]any)
	if !ok {
		list = []any{value}
	}
	if err := checkLength(f, len(list)); err != nil {
		return err
	}
	into.Set(reflect.MakeSlice(into.Type(), len(list), len(list)))
	for i, element := range list {
		if err := assign(f, element, into.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func assignScalar(f field, value any, into reflect.Value) error {
	switch {
	case into.Kind() == reflect.String:
		s, ok := value.(string)
		if !ok {
			return mistyped(f, "a string", value)
		}
		into.SetString(s)
	case into.Kind() == reflect.Bool:
		b, ok := value.(bool)
		if !ok && f.words()["auto"] != "" {
			return mistyped(f, `"auto", true or false`, value)
		} else if !ok {
			return mistyped(f, "true or false", value)
		}
		into.SetBool(b)
	case into.CanFloat():
		x, ok := number(value)
		if !ok {
			return mistyped(f, "a number", value)
		}
		into.SetFloat(x)
	default:
		return assignWhole(f, value, into)
	}
	return nil
}

func assignWhole(f field, value any, into reflect.Value) error {
	if n, ok := value.(json.Number); ok {
		if whole, err := n.Int64(); err == nil {
			into.SetInt(whole)
			return nil
		}
	}
	x, ok := number(value)
	if !ok || x != math.Trunc(x) {
		return mistyped(f, "a whole number", value)
	}
	if err := checkRange(f, x); err != nil {
		return err
	}
	if math.Abs(x) >= 1<<63 {
		return mistyped(f, "a whole number below 2^63", value)
	}
	into.SetInt(int64(x))
	return nil
}

// number reads a JSON number, or the spelling of one that JSON lacks.
func number(value any) (float64, bool) {
	switch v := value.(type) {
	case nil:
		return math.NaN(), true
	case json.Number:
		x, _ := strconv.ParseFloat(string(v), 64) // out of range gives an infinity
		return x, true
	case string:
		x, err := strconv.ParseFloat(v, 64)
		return x, err == nil && (math.IsNaN(x) || math.IsInf(x, 0))
	}
	return 0, false
}

func mistyped(f field, expected string, value any) error {
	shown := "a list"
	switch v := value.(type) {
	case map[string]any:
		shown = "an object"
	case bool:
		shown = strconv.FormatBool(v)
	case nil, json.Number, string:
		if x, ok := number(v); ok {
			shown = text.Number(x)
		} else {
			shown = text.Quote(v.(string))
		}
	}
	return fault.Input("%s must be %s, not %s", f.name, expected, shown)
}
