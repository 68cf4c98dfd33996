package store

import (
	"fmt"
	"reflect"
	"strconv"
	"sync"
	"unicode"
)

// field is a saved field of a struct.
type field struct {
	name  string
	index []int
}

var fieldCache sync.Map // reflect.Type → []field

// fieldsOf lists a struct's saved fields, with those of embedded structs in their place.
func fieldsOf(t reflect.Type) ([]field, error) {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]field), nil
	}
	var fields []field
	for i := range t.NumField() {
		switch f := t.Field(i); {
		case f.Anonymous && f.Type.Kind() == reflect.Struct:
			inner, err := fieldsOf(f.Type)
			if err != nil {
				return nil, err
			}
			for _, g := range inner {
				fields = append(fields, field{g.name, append([]int{i}, g.index...)})
			}
		case f.IsExported() && f.Type.Kind() != reflect.Func:
			fields = append(fields, field{snakeCase(f.Name), f.Index})
		}
	}
	seen := map[string]bool{}
	for _, f := range fields {
		if seen[f.name] {
			return nil, fmt.Errorf("internal error: two fields of %v are saved as %s", t, f.name)
		}
		seen[f.name] = true
	}
	fieldCache.Store(t, fields)
	return fields, nil
}

// snakeCase turns PEffect into p_effect, and MaxAROrder into max_ar_order.
func snakeCase(name string) string {
	letters := []rune(name)
	var snake []rune
	for i, letter := range letters {
		if i > 0 && unicode.IsUpper(letter) &&
			(!unicode.IsUpper(letters[i-1]) || i+1 < len(letters) && unicode.IsLower(letters[i+1])) {
			snake = append(snake, '_')
		}
		snake = append(snake, unicode.ToLower(letter))
	}
	return string(snake)
}

// walker holds the path of the value being visited.
type walker struct {
	path []byte
	// The fields of the latest struct, which the next in a list shares.
	latest reflect.Type
	fields []field
}

// children visits the fields of a struct or the elements of a slice or array.
func (w *walker) children(v reflect.Value, visit func(reflect.Value) error) error {
	parent := len(w.path)
	if parent > 0 {
		w.path = append(w.path, '/')
	}
	prefix := len(w.path)
	if v.Kind() == reflect.Struct {
		if v.Type() != w.latest {
			fields, err := fieldsOf(v.Type())
			if err != nil {
				return err
			}
			w.latest, w.fields = v.Type(), fields
		}
		for _, f := range w.fields {
			w.path = append(w.path[:prefix], f.name...)
			if err := visit(v.FieldByIndex(f.index)); err != nil {
				return err
			}
		}
	} else {
		for i := range v.Len() {
			w.path = strconv.AppendInt(w.path[:prefix], int64(i), 10)
			if err := visit(v.Index(i)); err != nil {
				return err
			}
		}
	}
	w.path = w.path[:parent]
	return nil
}

func (w *walker) unsupported(v reflect.Value) error {
	return fmt.Errorf("internal error: field %s has type %v, which cannot be saved", w.path, v.Type())
}

// list names one of a row's three lists.
type list int

const (
	textList list = iota
	valueList
	integerList
	lists
)

// listOf returns the list that holds a type, if it is a scalar.
func listOf(t reflect.Type) (list, bool) {
	switch kind := t.Kind(); {
	case kind == reflect.String:
		return textList, true
	case kind == reflect.Float64:
		return valueList, true
	case kind >= reflect.Bool && kind <= reflect.Uint64:
		return integerList, true
	}
	return 0, false
}

var floatsType, bytesType = reflect.TypeFor[[]float64](), reflect.TypeFor[[]byte]()
