package diskimage

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/unapple/unapple/readers/internal/archive/tarfile"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/volume"
)

// This file tells a dmg by its first chunk, for when the trailer is not to be had: on
// a pipe it has yet to come, and a download that was cut short has lost it.

const (
	// largestChunk is twice what hdiutil writes.
	largestChunk = 2 << 20
	// largestMapPiece is above the size of a GPT's table and of an APM.
	largestMapPiece = 32 << 10
)

// A signature is how chunks of one codec start.
type signature struct {
	codec *codec.Codec
	match func(head []byte) bool
	// next, if not "", marks the start of a further stream that the codec would join
	// to the first. It is nextAt bytes into that stream.
	next   string
	nextAt int
	// ends reports whether a file of joined streams has this tail.
	ends func(tail []byte) bool
}

var signatures = []signature{
	{codec: codec.Zlib, match: codec.IsZlib},
	{codec: codec.LZFSE, match: byteio.Magic("bvx")},
	{codec: codec.Bzip2, match: byteio.Magic("BZh"), next: "1AY&SY", nextAt: 4, ends: endsBzip2},
	{codec: codec.XZ, match: byteio.Magic(codec.XZMagic), next: codec.XZMagic, ends: endsXZ},
}

func signatureOf(head []byte) *signature {
	for i := range signatures {
		if signatures[i].match(head) {
			return &signatures[i]
		}
	}
	return nil
}

// mapPiece matches the parts of a partition map, which hdiutil stores in any order:
// the header of a GPT, its table with an EFI or an Apple partition first, or an APM.
func mapPiece(head []byte) bool {
	const appleGUIDTail = "\x00\x00\xaa\x11\xaa\x11\x00\x30\x65\x43\xec\xac"
	return byteio.Magic("EFI PART", "\x28\x73\x2a\xc1\x1f\xf8\xd2\x11", "PM\x00\x00\x00\x00")(head) ||
		len(head) > 4 && byteio.Magic(appleGUIDTail)(head[4:])
}

// A likelihood is how sure the start of a file makes it that the file is an image.
type likelihood int

const (
	ruledOut likelihood = iota
	possible            // an ordinary compressed file can start in the same way
	probable            // few other files start like this
)

// startsLikeDMG judges the file that each call of fromStart reads. It reads no more than
// a chunk can take, and very little of a compressed archive. It passes over a failure
// to read, since whoever opens the input meets that too.
func startsLikeDMG(fromStart func() io.Reader) likelihood {
	head := readSome(fromStart(), format.HeadSize)
	if mapPiece(head) || startsADC(head) {
		return probable
	}
	// The trailer can place the chunks some way into the file.
	skip := 0
	for len(head)-skip > format.SectorSize && byteio.IsZero(head[skip:skip+format.SectorSize]) {
		skip += format.SectorSize
	}
	s := signatureOf(head[skip:])
	if s == nil {
		return ruledOut
	}
	content := s.decodeHead(fromStart(), skip)
	if len(content) < format.SectorSize || tarfile.Format.Match(content) {
		return ruledOut
	}
	window := readSome(fromStart(), largestChunk)[skip:]
	size, rest := s.measureFirst(window)
	switch {
	case size == 0 || size%format.SectorSize != 0:
		return ruledOut // a chunk holds whole sectors
	case len(rest) == 0 && size > largestMapPiece:
		return ruledOut // one stream and nothing else is a compressed file
	case len(rest) == 0:
		return possible
	case volume.Format.Match(content), mapPiece(content):
		return probable // the stream holds the start of a disk
	case s.match(rest), bytes.Contains(window, []byte("<key>resource-fork")):
		return probable // another chunk follows, or the tables do
	}
	return possible
}

// isCutDMG reports whether a file that does not end in a trailer is a dmg all the
// same. named says that its name is a dmg's, and less evidence is then enough.
func isCutDMG(file *io.SectionReader, named bool) bool {
	fromStart := func() io.Reader { return io.NewSectionReader(file, 0, file.Size()) }
	if named {
		return startsLikeDMG(fromStart) != ruledOut
	}
	// Parallel compressors write one stream after another too, but end with a whole one.
	if s := signatureOf(readSome(fromStart(), format.SectorSize)); s != nil && s.ends != nil {
		tail := readSome(io.NewSectionReader(file, max(file.Size()-format.HeadSize, 0), format.HeadSize), format.HeadSize)
		if s.ends(tail) {
			return false
		}
	}
	return startsLikeDMG(fromStart) == probable
}

func readSome(r io.Reader, most int64) []byte {
	b, _ := io.ReadAll(io.LimitReader(r, most))
	return b
}

func (s *signature) decodeHead(r io.Reader, skip int) []byte {
	packed := bufio.NewReader(io.LimitReader(r, largestChunk))
	if _, err := packed.Discard(skip); err != nil {
		return nil
	}
	var head bytes.Buffer
	_, _ = s.decode(&head, packed, format.HeadSize) // what came before an error is enough
	return head.Bytes()
}

// measureFirst returns the plain size of the stream that starts window, and what
// follows it. The size is 0 if the stream is too long for a chunk.
func (s *signature) measureFirst(window []byte) (size int64, rest []byte) {
	end := len(window)
	if s.next != "" && end > s.nextAt {
		if i := bytes.Index(window[s.nextAt+1:], []byte(s.next)); i >= 0 {
			end = i + 1
		}
	}
	first := bytes.NewReader(window[:end])
	packed := bufio.NewReader(first)
	size, err := s.decode(io.Discard, packed, largestChunk+1)
	// A codec that joins streams may fail in other ways, on what it takes for the next.
	if size > largestChunk || errors.Is(err, io.ErrUnexpectedEOF) {
		return 0, nil
	}
	return size, window[end-first.Len()-packed.Buffered():]
}

func (s *signature) decode(w io.Writer, packed *bufio.Reader, most int64) (int64, error) {
	plain, err := s.codec.NewReader(packed, -1)
	if err != nil {
		return 0, err
	}
	n, err := io.Copy(w, io.LimitReader(plain, most))
	return n, errors.Join(err, codec.Close(plain))
}

// startsADC reports whether head, read as ADC, soon reaches the end of a sector at
// a fraction of the size. Other data fails within a few instructions, by copying
// from before its start.
func startsADC(head []byte) bool {
	plain := 0
	for at := 0; at+3 <= len(head); {
		op := int(head[at])
		var distance, length int
		switch {
		case op >= 0x80:
			length = op&0x7f + 1
			at += 1 + length
		case op >= 0x40:
			length = op&0x3f + 4
			distance = int(binary.BigEndian.Uint16(head[at+1:])) + 1
			at += 3
		default:
			length = op>>2 + 3
			distance = op&3<<8 + int(head[at+1]) + 1
			at += 2
		}
		if distance > plain {
			return false
		}
		plain += length
		if plain%format.SectorSize == 0 && plain > 4*at {
			return true
		}
	}
	return false
}

func endsXZ(tail []byte) bool { return bytes.HasSuffix(bytes.TrimRight(tail, "\x00"), []byte("YZ")) }

// endsBzip2 looks for the end mark, which is on no byte boundary and has a CRC behind it.
func endsBzip2(tail []byte) bool {
	const mark, markBits = 0x177245385090, 48
	const lastBytes = 12
	tail = tail[max(len(bytes.TrimRight(tail, "\x00"))-lastBytes, 0):]
	for ; len(tail) >= 8; tail = tail[1:] {
		for shift := range 8 {
			if binary.BigEndian.Uint64(tail)<<shift>>(64-markBits) == mark {
				return true
			}
		}
	}
	return false
}
