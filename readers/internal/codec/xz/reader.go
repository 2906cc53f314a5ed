package xz

import (
	"bufio"
	"fmt"
	"io"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/codec/filter"
	"github.com/unapple/unapple/readers/internal/codec/lzma"
)

// A Reader decodes one block after another through a window.
type Reader struct {
	streams streams
	size    int64
	block   *blockReader // nil between blocks
	err     error
}

// NewReader returns a reader of the streams in r. size bounds the content, unless it
// is negative.
func NewReader(r *bufio.Reader, size int64) *Reader {
	z := &Reader{size: size}
	z.streams.reset(r)
	return z
}

func (z *Reader) Read(p []byte) (int, error) {
	n := 0
	for n == 0 && len(p) > 0 && z.err == nil {
		if z.block == nil {
			z.err = z.startNext()
		} else {
			n, z.err = z.readBlock(p)
		}
	}
	return n, z.err
}

func (z *Reader) startNext() error {
	b, err := z.streams.nextBlock()
	if err != nil {
		return err
	}
	return z.start(b, &z.streams.in)
}

// start makes b the current block, to be read from that input.
func (z *Reader) start(b block, in *input) error {
	bound := b.plain
	if bound == unknown {
		bound = z.size
	}
	chunks, err := lzma.NewReader2(in, b.dictionaryCode, bound)
	if err != nil {
		return err
	}
	var content io.Reader = chunks
	for _, f := range slices.Backward(b.filters) {
		content = filter.NewReader(content, f)
	}
	z.block = &blockReader{block: b, in: in, start: in.offset, chunks: chunks, content: content, digest: newDigest(b.check)}
	return nil
}

// readBlock reads from the current block, and leaves it at its end.
func (z *Reader) readBlock(p []byte) (int, error) {
	n, err := z.block.Read(p)
	if err != io.EOF {
		return n, err
	}
	z.streams.record(&z.block.block)
	err = z.block.chunks.Close()
	z.block = nil
	return n, err
}

// Close gives the reader's memory back.
func (z *Reader) Close() error {
	z.err = io.ErrClosedPipe
	if z.block == nil {
		return nil
	}
	return z.block.chunks.Close()
}

// A blockReader yields one block's content, and io.EOF only if that matches its checksum.
type blockReader struct {
	block
	in      *input
	start   int64 // of the block's data in the input
	chunks  *lzma.Reader
	content io.Reader // the chunks, with the filters undone
	size    int64     // of the content so far
	digest  digest
}

func (b *blockReader) Read(p []byte) (int, error) {
	n, err := b.content.Read(p)
	b.digest.add(p[:n])
	b.size += int64(n)
	switch {
	case err == io.EOF:
		return n, b.finish()
	case err != nil && !b.in.failed:
		return n, corrupt(err)
	}
	return n, err
}

func (b *blockReader) finish() error {
	stored, err := b.readEnd(b.in, b.in.offset-b.start, b.size)
	if err != nil {
		return err
	}
	if err := b.digest.verify(stored); err != nil {
		return err
	}
	return io.EOF
}

// corrupt makes a decoder's complaint count as a failed check. An altered byte in a
// stored chunk can derail the decoder any distance later, so nothing before it is sure.
func corrupt(err error) error {
	return fmt.Errorf("corrupt data or %w: %w", convert.ErrChecksum, err)
}
