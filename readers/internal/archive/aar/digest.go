package aar

import (
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

var hashes = map[string]struct {
	name string
	new  func() hash.Hash
}{
	"SH1": {"SHA-1", sha1.New},
	"SH2": {"SHA-256", sha256.New},
	"SH3": {"SHA-384", sha512.New384},
	"SH5": {"SHA-512", sha512.New},
}

// A digest is a checksum being computed, and the test of its result.
type digest struct {
	io.Writer
	name    string
	matches func() bool
}

func (h header) digests() []digest {
	var digests []digest
	for _, f := range h {
		if algorithm, ok := hashes[f.key]; ok && f.class == digestClass {
			sum := algorithm.new()
			digests = append(digests, digest{sum, algorithm.name, func() bool { return string(sum.Sum(nil)) == f.value }})
		} else if f.key == "CKS" && len(f.value) == 4 {
			sum := new(cksum)
			digests = append(digests, digest{sum, "CRC-32", func() bool {
				// No file of Apple's has shown the order of the stored bytes.
				got := sum.sum()
				want := uint32(f.number())
				return got == want || got == bits.ReverseBytes32(want)
			}})
		}
	}
	return digests
}

// A verified reader gives the bytes of r, and an error in place of io.EOF if they do not
// match a digest.
type verified struct {
	r       io.Reader
	digests []digest
}

func verify(r io.Reader, h header, layer *format.Layer) io.Reader {
	digests := h.digests()
	if len(digests) == 0 {
		return r
	}
	for _, d := range digests {
		layer.Verifies(d.name + " of each file")
	}
	return &verified{r, digests}
}

// inPlace returns a body that lasts, and is verified when it is read from start to end.
func inPlace(data *io.SectionReader, h header) *convert.Stored {
	body := convert.Section(data)
	body.Open = func() (io.ReadCloser, error) {
		return io.NopCloser(&verified{io.NewSectionReader(data, 0, data.Size()), h.digests()}), nil
	}
	return body
}

func (v *verified) Read(p []byte) (int, error) {
	n, err := v.r.Read(p)
	for _, d := range v.digests {
		_, _ = d.Write(p[:n]) // a hash takes everything
		if err == io.EOF && !d.matches() {
			err = fmt.Errorf("%s: %w", d.name, convert.ErrChecksum)
		}
	}
	return n, err
}

// cksum is the CRC of the POSIX command of that name. It has zip's polynomial,
// but takes each byte high bit first, starts from zero and ends with the length.
// Mirroring the bytes lets hash/crc32 do the work.
type cksum struct {
	mirrored uint32
	length   uint64
}

func (c *cksum) Write(p []byte) (int, error) {
	c.length += uint64(len(p))
	c.update(p)
	return len(p), nil
}

func (c *cksum) update(p []byte) {
	var buf [1024]byte
	for len(p) > 0 {
		n := copy(buf[:], p)
		for i, b := range buf[:n] {
			buf[i] = bits.Reverse8(b)
		}
		c.mirrored = ^crc32.Update(^c.mirrored, crc32.IEEETable, buf[:n])
		p = p[n:]
	}
}

func (c *cksum) sum() uint32 {
	end := *c
	end.update(binary.LittleEndian.AppendUint64(nil, c.length)[:(bits.Len64(c.length)+7)/8])
	return ^bits.Reverse32(end.mirrored)
}
