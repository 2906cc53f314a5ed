// Package macbinary reads MacBinary I, II and III (.bin):
//
//	header | [second header] | data fork | resource fork | [comment]
//
// Each is padded to a multiple of 128 bytes, though the last may not be. Integers are
// big-endian.
//
//	  0  zero, u8 length of the name, the name
//	 65  the first 16 bytes of the Finder info, with a zero for the low byte of its flags
//	 82  zero, u32 data length, u32 fork length, u32 created, u32 modified
//	 99  u16 comment length, and from version II the low byte of the flags
//	102  in version III, "mBIN" and bytes 24 and 25 of the Finder info
//	120  from version II, u16 length of the second header, u8 version that wrote it,
//	     u8 version that can read it, u16 CRC of all before
package macbinary

import (
	"encoding/binary"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/macfile"
)

// Format has no signature. From version II the header has a CRC. Without that, its
// lengths must add up to the length of the file.
var Format = format.Format{Name: "MacBinary", Match: match, MatchFile: matchFile, Outermost: true, MacFile: read}

const (
	headerSize = 128
	// The versions as they are stored.
	versionII, versionIII = 129, 130
)

var be = binary.BigEndian

type header []byte

func match(head []byte) bool {
	h := header(head)
	return h.isPlausible() && h.hasVersion() && h.hasCRC()
}

func matchFile(file *io.SectionReader) bool {
	h, err := readHeader(file)
	if err != nil || !h.isPlausible() {
		return false
	}
	data, fork, end := h.layout()
	fits := end <= file.Size() && file.Size() <= padded(end)
	isVersionI := byteio.IsZero(h[99:126]) && data.Size+fork.Size > 0
	return fits && (isVersionI || h.hasVersion() || h.hasCRC())
}

func readHeader(file *io.SectionReader) (header, error) {
	return byteio.ReadRange(file, byteio.Range{Size: headerSize})
}

func (h header) isPlausible() bool {
	const longestName = 63
	if len(h) < headerSize || h[0] != 0 || h[74] != 0 || h[82] != 0 || h[1] == 0 || h[1] > longestName {
		return false
	}
	return !slices.Contains(h.name(), 0)
}

func (h header) name() []byte { return h[2 : 2+h[1]] }

func (h header) hasVersion() bool {
	return (h[122] == versionII || h[122] == versionIII) && h[123] <= versionIII
}

func (h header) hasCRC() bool { return macfile.EndsInCRC(h[:126]) }

// layout also returns where the last part that has any bytes ends.
func (h header) layout() (data, fork byteio.Range, end int64) {
	end = headerSize
	next := func(size int64) byteio.Range {
		part := byteio.Range{Offset: padded(end), Size: size}
		if size > 0 {
			end = part.Offset + size
		}
		return part
	}
	next(int64(be.Uint16(h[120:])))
	data = next(int64(be.Uint32(h[83:])))
	fork = next(int64(be.Uint32(h[87:])))
	next(h.commentSize())
	return data, fork, end
}

func (h header) commentSize() int64 { return int64(be.Uint16(h[99:])) }

func padded(n int64) int64 { return (n + headerSize - 1) / headerSize * headerSize }

func read(env *format.Env, in *format.Input, layer *format.Layer) (*convert.Entry, *io.SectionReader, error) {
	file := in.Section()
	h, err := readHeader(file)
	if err != nil {
		return nil, nil, err
	}
	version := 1
	if h.hasVersion() {
		version = 2
		layer.Verifies("CRC-16 of the header")
		if !h.hasCRC() {
			return nil, nil, fmt.Errorf("the MacBinary header: %w", convert.ErrChecksum)
		}
	}
	data, fork, end := h.layout()
	f := macfile.File{Data: macfile.ForkAt(file, data), ResourceFork: macfile.ForkAt(file, fork), Modified: parseTime(h[95:])}
	if f.Name, err = macfile.DecodeName(env, h.name()); err != nil {
		return nil, nil, err
	}
	copy(f.FinderInfo[:16], h[65:])
	f.FinderInfo[9] = h[101]
	if byteio.HasAt(h, 102, "mBIN") {
		version = 3
		copy(f.FinderInfo[24:26], h[106:])
	}
	if h.commentSize() > 0 {
		f.Dropped = []string{macfile.Comments}
	}
	layer.Add(slog.Int("version", version))
	if err := warnOfTail(env, file, padded(end)); err != nil {
		return nil, nil, err
	}
	return f.Entry(env, in)
}

func warnOfTail(env *format.Env, file *io.SectionReader, end int64) error {
	zeros, err := byteio.OnlyZeros(io.NewSectionReader(file, end, max(file.Size()-end, 0)))
	if err == nil && !zeros {
		env.Job.Warn("data after the end of the MacBinary file was not read")
	}
	return err
}

// parseTime reads seconds since 1904. They are in the writer's zone, which is not known.
func parseTime(b []byte) time.Time {
	const from1904 = 2082844800
	seconds := int64(be.Uint32(b))
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(max(seconds-from1904, 0), 0).UTC()
}
