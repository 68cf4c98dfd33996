// Package store saves Go structs as Arrow IPC files, and reads them back
// without trusting the bytes.
//
// A file is in Arrow's IPC file format (pyarrow.ipc.open_file reads it),
// little-endian and uncompressed. It has one record batch, with one row for
// each field and no nulls:
//
//	name      utf8           the field's path in snake_case: curves/0/cutoff
//	text      list<utf8>     a string or a list of strings
//	values    list<float64>  a float or a list of floats, bit for bit
//	integers  list<int64>    an integer, a boolean (0 or 1) or a list of them;
//	                         or the number of some bytes, and then those, eight to an item
//
// A row fills at most one of its lists. A list of anything else has a row with
// its length in integers, and its elements follow under their indices. A
// struct behind a pointer has a row with three empty lists, and an embedded
// struct's fields count as its parent's. A nil slice or pointer has no row. A
// reader takes an absent field as zero and ignores rows that it does not know,
// so a release can add fields without raising the version.
//
// The schema's metadata has three keys:
//
//	lagcut.kind      "model" or "moments"
//	lagcut.version   the format version, in decimal
//	lagcut.checksum  "crc32:" and eight hexadecimal digits
//
// The checksum is zlib's CRC-32 of the whole file with those digits read as
// "00000000", both in the schema at the start and in its copy in the footer.
// Every version keeps these keys, so that any release can name a newer file.
package store

import (
	"bytes"
	"fmt"
	"reflect"
	"strconv"

	"lagcut/engine/internal/fault"
)

// maxSize is the most bytes in a file, which also keeps Arrow's 32-bit offsets valid.
const maxSize = 1<<31 - 1

// Encode returns the saved form of value, a struct or a pointer to one. It
// covers exported fields, but for functions. Equal values give
// equal bytes.
func Encode(kind string, version int, value any) ([]byte, error) {
	root := reflect.Indirect(reflect.ValueOf(value))
	if root.Kind() != reflect.Struct {
		return nil, fmt.Errorf("internal error: cannot save a %T", value)
	}
	e := newEncoder()
	defer e.release()
	if err := e.encode(root); err != nil {
		return nil, err
	}
	data, err := e.table.write(kind, version)
	if err != nil {
		return nil, fmt.Errorf("cannot save the %s: %w", kind, err)
	}
	seal(data)
	return data, nil
}

// Decode fills the struct that into points to from bytes of the given kind and
// of a version from 1 to newest, and returns that version. The result shares
// no memory with data. Any fault in data gives a *fault.FormatError.
func Decode(data []byte, kind string, newest int, into any) (version int, err error) {
	root := reflect.ValueOf(into)
	if root.Kind() != reflect.Pointer || root.Elem().Kind() != reflect.Struct {
		return 0, fmt.Errorf("internal error: cannot load into a %T", into)
	}
	if version, err = identify(data, kind, newest); err != nil {
		return 0, err
	}
	rows, err := readTable(data)
	if err != nil {
		return 0, damaged(kind, err.Error())
	}
	// A file of this release has its rows in the order that they are asked for, and needs no index.
	allowance := 4*int64(len(data)) + spareBytes
	d := decoder{kind: kind, table: rows, allowance: allowance}
	if d.decode(root.Elem()) == nil && d.next == rows.names.offsets.count() {
		return version, nil
	}
	d = decoder{kind: kind, table: rows, allowance: allowance}
	if err := d.index(); err != nil {
		return 0, err
	}
	if err := d.decode(root.Elem()); err != nil {
		return 0, err
	}
	return version, nil
}

// identify checks everything that the schema's metadata promises.
func identify(data []byte, kind string, newest int) (int, error) {
	switch {
	case len(data) == 0:
		return 0, damaged(kind, "it is empty")
	case !marked(data) && !cutInSchema(data):
		return 0, fault.Format("this is not a lagcut file: expected %s saved by lagcut", withArticle(kind))
	case !bytes.HasSuffix(data, []byte(magic)) || !marked(data):
		return 0, damaged(kind, "its end is missing")
	case !sealed(data):
		return 0, damaged(kind, "its checksum does not match")
	}
	metadata, err := readMetadata(data)
	if err != nil {
		return 0, damaged(kind, err.Error())
	}
	if found := metadata[kindKey]; found != kind {
		verb := "was"
		if kind == "moments" {
			verb = "were"
		}
		return 0, fault.Format("the file holds %s where %s %s expected", withArticle(found), withArticle(kind), verb)
	}
	version, err := strconv.Atoi(metadata[versionKey])
	if err != nil || version < 1 {
		return 0, damaged(kind, "it has no format version")
	}
	if version > newest {
		return 0, fault.Format("the file was written by a newer release of lagcut (format version %d; this release reads up to %d): upgrade lagcut",
			version, newest)
	}
	return version, nil
}

// marked reports whether data starts as a lagcut file does, intact or not.
func marked(data []byte) bool {
	head := data[:min(len(data), schemaBytes)]
	return bytes.Contains(head, []byte(kindKey)) || bytes.Contains(head, []byte(checksumKey))
}

func damaged(kind, reason string) error {
	return fault.Format("the lagcut %s file is truncated or corrupted: %s", kind, reason)
}

// withArticle names a kind in a sentence. The kind may come from a file.
func withArticle(kind string) string {
	switch kind {
	case "model":
		return "a model"
	case "moments":
		return kind
	}
	return fmt.Sprintf("the unknown kind %.40q", kind)
}
