package tarfile

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A tar is made of blocks. These are the places in a header that are needed here.
const (
	block       = 512
	sumStart    = 148
	sumEnd      = 156
	typeOffset  = 156
	magicOffset = 257
)

// match also takes an empty tar, which is only a trailer, bare or padded to a
// record, and one that has another joined on.
func match(head []byte) bool {
	if startsTar(head) {
		return true
	}
	rest := bytes.TrimLeft(head, "\x00")
	if zeros := len(head) - len(rest); zeros != 2*block && zeros != 20*block {
		return false
	}
	return len(rest) == 0 || isHeader(rest)
}

// startsTar reports whether head is a header, or what a cut has left of one.
func startsTar(head []byte) bool {
	if len(head) >= block {
		return isHeader(head)
	}
	return len(head) > magicOffset && byteio.Magic("ustar\x0000", "ustar  \x00")(head[magicOffset:])
}

// isHeader goes by the checksum, since old tars have no magic.
func isHeader(head []byte) bool {
	if len(head) < block {
		return false
	}
	want, err := strconv.ParseInt(strings.Trim(string(head[sumStart:sumEnd]), " \x00"), 8, 32)
	if err != nil {
		return false
	}
	unsigned, signed := checksums(head)
	return want == unsigned || want == signed
}

// checksums returns the sum of a header's bytes as POSIX has it, and as Sun had.
func checksums(header []byte) (unsigned, signed int64) {
	for i, b := range header[:block] {
		if sumStart <= i && i < sumEnd {
			b = ' '
		}
		unsigned += int64(b)
		signed += int64(int8(b))
	}
	return unsigned, signed
}

// A tape is one entry of the input, as archive/tar reads it.
type tape struct {
	in    *format.Input
	entry *tar.Reader

	patch     []byte // is read in place of as many bytes of in
	finishing bool
}

func newTape(in *format.Input) *tape {
	t := &tape{in: in}
	t.entry = tar.NewReader(t)
	header, _ := in.Peek(block) // archive/tar meets the same error
	if len(header) == block && header[typeOffset] == typeSolarisExtended && isHeader(header) {
		t.patch = bytes.Clone(header)
		t.patch[typeOffset] = tar.TypeXHeader
		sum, _ := checksums(t.patch)
		copy(t.patch[sumStart:], fmt.Sprintf("%06o\x00 ", sum))
	}
	return t
}

var errNextHeader = errors.New("the next header is reached")

func (t *tape) Read(p []byte) (int, error) {
	if t.finishing && len(p) == block {
		return 0, errNextHeader
	}
	n, err := t.in.Read(p)
	patched := copy(p[:n], t.patch)
	t.patch = t.patch[patched:]
	return n, err
}

// Seek lets archive/tar skip a body. It only ever goes forwards from where it is.
func (t *tape) Seek(offset int64, _ int) (int64, error) {
	err := t.in.Skip(offset)
	return t.in.Offset(), err
}

// finish passes the rest of the entry. Only archive/tar knows where a sparse one
// ends, so it is sent on to the next header, and stopped when it asks for that block.
func (t *tape) finish() error {
	t.finishing = true
	_, err := t.entry.Next()
	if errors.Is(err, errNextHeader) {
		return nil
	}
	return err
}

// A body is the content of a tape's entry.
type body struct{ r io.Reader }

func (b body) Read(p []byte) (int, error) {
	n, err := b.r.Read(p)
	if err != io.EOF {
		err = byteio.Cut(err)
	}
	return n, err
}
