package build

import (
	"encoding/binary"
	"slices"
)

// Signed puts content in a CMS signed message, whose one certificate and signer are
// empty. With streamed it is as Apple's encoder writes it: the lengths are indefinite,
// and the content is in pieces.
func Signed(content []byte, streamed bool) []byte {
	simple := func(tag byte, content []byte) []byte {
		header := binary.BigEndian.AppendUint32([]byte{tag, 0x84}, uint32(len(content)))
		return append(header, content...)
	}
	nested := func(tag byte, parts ...[]byte) []byte {
		if streamed {
			return slices.Concat([]byte{tag, 0x80}, slices.Concat(parts...), []byte{0, 0})
		}
		return simple(tag, slices.Concat(parts...))
	}
	const sequence, set, context0, pkcs7 = 0x30, 0x31, 0xa0, "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07"

	octets := simple(0x04, content)
	if streamed {
		var pieces [][]byte
		for piece := range slices.Chunk(content, 50) {
			pieces = append(pieces, simple(0x04, piece))
		}
		octets = nested(0x24, pieces...)
	}
	signed := nested(sequence,
		[]byte{0x02, 1, 1}, nested(set),
		nested(sequence, []byte(pkcs7+"\x01"), nested(context0, octets)),
		nested(context0, nested(sequence)), nested(set, nested(sequence)))
	return nested(sequence, []byte(pkcs7+"\x02"), nested(context0, signed))
}
