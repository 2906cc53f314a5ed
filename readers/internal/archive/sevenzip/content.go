package sevenzip

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A decoder yields the content of one block. Its first error is final.
type decoder struct {
	block  *block
	plain  io.Reader
	offset int64 // in the content
	err    error
	format.Closers
}

func (r *reader) newDecoder(b *block) *decoder {
	d := &decoder{block: b}
	d.plain, d.err = r.startCoder(d, &b.coders[b.last])
	return d
}

// startCoder returns the output of c, after starting the coders that feed it.
func (r *reader) startCoder(d *decoder, c *coder) (io.Reader, error) {
	inputs := make([]io.Reader, len(c.inputs))
	for i, in := range c.inputs {
		if !in.fromCoder {
			inputs[i] = io.NewSectionReader(r.archive, in.offset, in.size)
			continue
		}
		var err error
		if inputs[i], err = r.startCoder(d, &d.block.coders[in.coder]); err != nil {
			return nil, err
		}
	}
	output, err := c.decode(inputs, &r.keys)
	if err != nil {
		return nil, byteio.Cut(err)
	}
	if closer, ok := output.(io.Closer); ok {
		d.Own(closer)
	}
	return io.LimitReader(output, c.size), nil // a cipher's is padded
}

func (d *decoder) Read(p []byte) (n int, err error) {
	if d.err == nil {
		n, d.err = d.plain.Read(p)
		d.offset += int64(n)
	}
	return n, d.err
}

// withBlock calls use with the content of b, from a decoder of its own.
func (r *reader) withBlock(b *block, use func(plain io.Reader) error) error {
	d := r.newDecoder(b)
	err := use(d)
	if closeErr := d.Close(); closeErr != nil {
		return closeErr
	}
	return err
}

// openSlice returns a file's content. Files are read in order, so the decoder of the
// last one serves if the block is the same.
func (r *reader) openSlice(s *slice) (io.Reader, error) {
	if s.block.isEncrypted() {
		if err := r.unlockWith(s); err != nil {
			return nil, err
		}
	}
	if r.decoder == nil || r.decoder.block != s.block {
		if err := r.Close(); err != nil {
			return nil, err
		}
		r.decoder = r.newDecoder(s.block)
	}
	if _, err := io.CopyN(io.Discard, r.decoder, s.offset-r.decoder.offset); err != nil {
		return nil, endedEarly(err)
	}
	return s.checked(r.decoder), nil
}

// Close gives back the memory of the decoder.
func (r *reader) Close() error {
	d := r.decoder
	if d == nil {
		return nil
	}
	r.decoder = nil
	return d.Close()
}

// checked returns the next s.size bytes of r, and an error if their CRC is not s's.
func (s *slice) checked(r io.Reader) io.Reader { return &checker{r: r, left: s.size, want: s.sum} }

type checker struct {
	r    io.Reader
	left int64
	want checksum
	crc  uint32
}

func (c *checker) Read(p []byte) (int, error) {
	if c.left == 0 {
		if c.want.present && c.crc != c.want.crc {
			return 0, fmt.Errorf("CRC-32: %w", convert.ErrChecksum)
		}
		return 0, io.EOF
	}
	n, err := c.r.Read(p[:min(int64(len(p)), c.left)])
	c.crc = crc32.Update(c.crc, crc32.IEEETable, p[:n])
	c.left -= int64(n)
	if c.left == 0 {
		return n, nil // an error concerns the next file
	}
	return n, endedEarly(err)
}

// endedEarly words the end of a block that should go on. The header comes last and was
// read, so the archive is not cut short.
func endedEarly(err error) error {
	if errors.Is(byteio.Cut(err), convert.ErrTruncated) {
		return errors.New("its compressed data ends too soon")
	}
	return err
}
