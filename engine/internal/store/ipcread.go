package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// Arrow's own reader allocates whatever sizes a file claims, so a crafted file
// could exhaust memory, which cannot be recovered from. The file's layout is
// fixed, so the few header fields that matter are read here, in place.

const (
	magic = "ARROW1"
	// firstMessage is the offset of the schema: the magic, padded to 8 bytes.
	firstMessage = 8
	// schemaBytes bounds the start of a file up to the end of its schema.
	schemaBytes = 1024
)

// Field numbers and sizes from Arrow's Message.fbs and Schema.fbs.
const (
	messageHeader    = 2
	schemaMetadata   = 2
	pairKey          = 0
	pairValue        = 1
	batchBuffers     = 2
	batchCompression = 3
	bufferBytes      = 16
)

// bufferSlots gives the place of each of table.buffers among the batch's.
var bufferSlots = [...]int{1, 2, 4, 6, 7, 9, 11, 13, 15}

var errLayout = errors.New("its Arrow layout is not lagcut's")

// recoverLayout turns a read outside the file into errLayout.
func recoverLayout(err *error) {
	if recover() != nil {
		*err = errLayout
	}
}

// cutInSchema reports whether data is the start of an Arrow file that ends too
// soon to say whose it is.
func cutInSchema(data []byte) bool {
	return len(data) < schemaBytes && bytes.HasPrefix([]byte(magic), data[:min(len(data), len(magic))]) &&
		(len(data) <= len(magic) || !bytes.HasSuffix(data, []byte(magic)))
}

// message splits off the first IPC message, and returns its header.
func message(data []byte) (header flatbuffers.Table, rest []byte) {
	const prefix = 8 // a continuation mark and the length
	data = slices.Clip(data)
	length := binary.LittleEndian.Uint32(data[4:])
	root := flatbuffers.Table{Bytes: slices.Clip(data[prefix:][:length])}
	root.Pos = root.Indirect(0)
	root.Union(&header, slot(&root, messageHeader))
	return header, data[prefix:][length:]
}

// slot returns a field's offset in its table, or 0 if it is absent.
func slot(t *flatbuffers.Table, field flatbuffers.VOffsetT) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(4 + 2*field))
}

func readMetadata(data []byte) (metadata map[string]string, err error) {
	defer recoverLayout(&err)
	schema, _ := message(data[firstMessage:])
	pairs := slot(&schema, schemaMetadata)
	if pairs == 0 || schema.VectorLen(pairs) > schemaBytes {
		return nil, errLayout
	}
	metadata = map[string]string{}
	for i := range flatbuffers.UOffsetT(schema.VectorLen(pairs)) {
		pair := flatbuffers.Table{Bytes: schema.Bytes, Pos: schema.Indirect(schema.Vector(pairs) + 4*i)}
		key, value := pair.ByteVector(pair.Pos+slot(&pair, pairKey)), pair.ByteVector(pair.Pos+slot(&pair, pairValue))
		if len(key)+len(value) <= schemaBytes {
			metadata[string(key)] = string(value)
		}
	}
	return metadata, nil
}

// readTable returns a valid table whose buffers are parts of data.
func readTable(data []byte) (t *table, err error) {
	defer recoverLayout(&err)
	_, rest := message(data[firstMessage:])
	batch, body := message(rest)
	buffers := slot(&batch, batchBuffers)
	if buffers == 0 || batch.VectorLen(buffers) != slices.Max(bufferSlots[:])+1 || slot(&batch, batchCompression) != 0 {
		return nil, errLayout
	}
	t = new(table)
	for i, buffer := range t.buffers() {
		at := batch.Vector(buffers) + flatbuffers.UOffsetT(bufferSlots[i]*bufferBytes)
		*buffer = slices.Clip(body[batch.GetInt64(at):][:batch.GetInt64(at+8)])
	}
	if !t.valid() {
		return nil, errLayout
	}
	return t, nil
}
