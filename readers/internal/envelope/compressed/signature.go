package compressed

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/bits"
	"unicode/utf8"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
)

func isBzip2(head []byte) bool {
	return len(head) >= 10 && string(head[:3]) == "BZh" && '1' <= head[3] && head[3] <= '9' &&
		byteio.Magic("1AY&SY", "\x17rE8P\x90")(head[4:])
}

// isZstd also takes a skippable frame, with which pzstd starts.
func isZstd(head []byte) bool {
	return byteio.Magic(codec.ZstdMagic)(head) || len(head) >= 8 && codec.IsSkippableFrame(head)
}

// isLZBitmap takes any flag byte that is not text, so that the decoder can name
// a variant it does not know.
func isLZBitmap(head []byte) bool {
	if len(head) < 4 || string(head[:3]) != "ZBM" {
		return false
	}
	flags := head[3]
	isText := ' ' <= flags && flags <= '~' || flags == '\n' || flags == '\r'
	return !isText
}

// isLZMA looks for the values that encoders write, as the header has no signature:
//
//	0   the properties lc, lp and pb in one byte, nearly always 5d
//	1   u32 size of the dictionary; u64 size of the content, or all ones
//	13  the data, which starts with a zero
func isLZMA(head []byte) bool {
	if byteio.HasAt(head, 0, "\x5d\x00\x00") {
		return true
	}
	const properties, largest = 9 * 5 * 5, 1 << 40
	if len(head) < 18 || head[0] >= properties || head[13] != 0 {
		return false
	}
	dictionary := binary.LittleEndian.Uint32(head[1:])
	size := binary.LittleEndian.Uint64(head[5:])
	// A dictionary's size is rounded to 2^n, 3*2^n or a whole MiB.
	isRound := dictionary>>bits.TrailingZeros32(dictionary) <= 3 || dictionary%(1<<20) == 0 || dictionary == math.MaxUint32
	// Zeros decode without an error, and are common in the headers of other files.
	startsBlank := byteio.IsZero(head[14:18])
	return dictionary >= 4<<10 && isRound && (size < largest || size == math.MaxUint64) && !startsBlank
}

// isBrotli needs more than that the start decodes, which many other files do by chance.
// It must also grow, or give text, or have a first byte that the usual encoders write.
func isBrotli(head []byte) bool {
	const sample = 1 << 10
	head = head[:min(len(head), sample)]
	decoder, err := codec.Brotli.NewReader(bufio.NewReader(bytes.NewReader(head)), -1)
	if err != nil {
		return false
	}
	plain, err := io.ReadAll(io.LimitReader(decoder, sample))
	if err != nil || len(plain) == 0 {
		return false
	}
	return len(plain) > len(head) || utf8.Valid(plain) || byteio.Magic("\x0b", "\x1b", "\x8b")(head)
}

// checkHeadSize is how much of a stream shows which checksum it has.
const checkHeadSize = 8

func always(check string) func([]byte) string { return func([]byte) string { return check } }

func unchecked([]byte) string { return "" }

var xzChecks = map[byte]string{1: "CRC-32", 4: "CRC-64", 10: "SHA-256"}

func xzCheck(head []byte) string {
	if len(head) < 8 {
		return ""
	}
	return xzChecks[head[7]]
}

func zstdCheck(head []byte) string {
	// A skippable first frame hides the flag; its writers all set it.
	if len(head) >= 5 && (head[0] != 0x28 || head[4]&4 != 0) {
		return "XXH64"
	}
	return ""
}

func lz4Check(head []byte) string {
	const checksumFlags = 0x14 // of each block, and of the content
	if len(head) >= 5 && byteio.HasAt(head, 0, codec.LZ4Magic) && head[4]&checksumFlags != 0 {
		return "XXH32"
	}
	return ""
}
