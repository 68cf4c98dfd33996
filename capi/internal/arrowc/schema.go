package arrowc

import (
	"fmt"
	"strconv"
	"strings"
	"unsafe"
)

const (
	maxDepth  = 32
	maxFields = 1 << 24
)

// field is a Go copy of a schema, with what earlier batches showed of its lists.
type field struct {
	name       string
	format     string // up to the first colon
	parameter  string // after it
	children   []*field
	dictionary *field
	parent     *field

	width    int // the length of every list; -1 until one is seen
	widthRow int // the row that set width
}

// parseField copies a schema.
func parseField(schema *Schema, parent *field, depth int) (*field, error) {
	switch {
	case schema == nil || schema.format == nil:
		return nil, malformed("a field of the schema has no format")
	case depth > maxDepth:
		return nil, malformed("the schema nests more than %d levels deep", maxDepth)
	}
	f := &field{name: goString(schema.name), parent: parent, width: -1}
	f.format, f.parameter, _ = strings.Cut(goString(schema.format), ":")
	if schema.childCount < 0 || schema.childCount > maxFields || (schema.childCount > 0 && schema.children == nil) {
		return nil, malformed("%s lacks its %d children", f, schema.childCount)
	}
	var err error
	if schema.childCount > 0 {
		f.children = make([]*field, schema.childCount)
		for j, child := range unsafe.Slice(schema.children, schema.childCount) {
			if f.children[j], err = parseField(child, f, depth+1); err != nil {
				return nil, err
			}
		}
	}
	if schema.dictionary != nil {
		if f.dictionary, err = parseField(schema.dictionary, f, depth+1); err != nil {
			return nil, err
		}
	}
	return f, f.checkList()
}

// checkList checks a list's child and reads a fixed size.
func (f *field) checkList() error {
	if f.isList() && len(f.children) != 1 {
		return malformed("%s is a list with %d children", f, len(f.children))
	}
	if f.format == "+w" {
		width, err := strconv.ParseUint(f.parameter, 10, 31)
		if err != nil {
			return malformed("%s is a list of size %q", f, f.parameter)
		}
		f.width = int(width)
	}
	return nil
}

// String names the top-level column that f belongs to, for messages.
func (f *field) String() string {
	switch {
	case f.parent == nil:
		return "the batch"
	case f.parent.parent == nil:
		return fmt.Sprintf("column %q", f.name)
	default:
		return f.parent.String()
	}
}

func (f *field) isList() bool {
	switch f.format {
	case "+w", "+l", "+L", "+vl", "+vL":
		return true
	}
	return false
}

func (f *field) isInteger() bool {
	return f.isOneOf("cCsSiIlL")
}

// isNumber reports whether a list of f is a matrix.
func (f *field) isNumber() bool {
	return f.dictionary == nil && (f.isInteger() || f.isOneOf("nbefgd"))
}

// isOneOf reports whether f's format is one of the letters.
func (f *field) isOneOf(letters string) bool {
	return len(f.format) == 1 && strings.IndexByte(letters, f.format[0]) >= 0
}

var typeNames = map[string]string{
	"u": "string", "U": "string", "vu": "string",
	"z": "binary", "Z": "binary", "vz": "binary", "w": "binary",
	"tdD": "date", "tdm": "date",
	"tss": "timestamp", "tsm": "timestamp", "tsu": "timestamp", "tsn": "timestamp",
	"tts": "time of day", "ttm": "time of day", "ttu": "time of day", "ttn": "time of day",
	"tDs": "duration", "tDm": "duration", "tDu": "duration", "tDn": "duration",
	"tiM": "interval", "tiD": "interval", "tin": "interval",
	"+s": "struct", "+m": "map", "+ud": "union", "+us": "union", "+r": "run-end encoded",
}

// typeName describes f's type to a user.
func (f *field) typeName() string {
	switch name, known := typeNames[f.format]; {
	case f.dictionary != nil:
		return "dictionary of " + f.dictionary.typeName()
	case f.isList():
		return "list of " + f.children[0].typeName()
	case f.isNumber():
		return "number"
	case known:
		return name
	default:
		return fmt.Sprintf("Arrow format %q", f.format)
	}
}
