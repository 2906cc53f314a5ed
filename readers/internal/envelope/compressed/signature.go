package compressed

import (
	"bytes"
	"context"

	"github.com/mholt/archives"

	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

func isBzip2(head []byte) bool {
	return len(head) >= 10 && string(head[:3]) == "BZh" && '1' <= head[3] && head[3] <= '9' &&
		format.Magic("1AY&SY", "\x17rE8P\x90")(head[4:])
}

// isZstd also takes a skippable frame, with which pzstd starts.
func isZstd(head []byte) bool {
	return format.Magic(codec.ZstdMagic)(head) || len(head) >= 8 && codec.IsSkippableFrame(head)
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

// matcher asks one format of the library, because archives.Identify goes through
// them all in random order.
func matcher(f archives.Format) func([]byte) bool {
	return func(head []byte) bool {
		result, err := f.Match(context.Background(), "", bytes.NewReader(head))
		return err == nil && result.ByStream
	}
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
	if len(head) >= 5 && head[4]&checksumFlags != 0 {
		return "XXH32"
	}
	return ""
}
