package store

import (
	"bytes"
	"fmt"
	"hash/crc32"
)

const (
	checksumTag = "crc32:"
	blankDigits = "00000000"
)

// checksum returns the digits that data should hold and the two places where
// they stand, or nil if it has no such places. The schema comes before all the
// rows and the footer after them, so no saved text can be mistaken for either.
func checksum(data []byte) (digits []byte, first, second int) {
	const n = len(blankDigits)
	first = bytes.Index(data, []byte(checksumTag)) + len(checksumTag)
	second = bytes.LastIndex(data, []byte(checksumTag)) + len(checksumTag)
	if first+n > second || second+n > len(data) {
		return nil, 0, 0
	}
	var sum uint32
	for _, part := range [][]byte{data[:first], []byte(blankDigits), data[first+n : second], []byte(blankDigits), data[second+n:]} {
		sum = crc32.Update(sum, crc32.IEEETable, part)
	}
	return fmt.Appendf(nil, "%08x", sum), first, second
}

func seal(data []byte) {
	digits, first, second := checksum(data)
	copy(data[first:], digits)
	copy(data[second:], digits)
}

func sealed(data []byte) bool {
	digits, first, second := checksum(data)
	return digits != nil && bytes.HasPrefix(data[first:], digits) && bytes.HasPrefix(data[second:], digits)
}
