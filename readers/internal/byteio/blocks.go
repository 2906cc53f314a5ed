package byteio

import "os"

// Blocks is a reader of content that is decoded a block at a time.
type Blocks struct {
	// Next returns a block, which may be overwritten by the one after, or else an error
	// that every later Read repeats. At the end that is io.EOF.
	Next func() ([]byte, error)

	rest []byte
	err  error
}

func (b *Blocks) Read(p []byte) (int, error) {
	if len(b.rest) == 0 && b.err == nil {
		b.rest, b.err = b.Next()
	}
	if b.err != nil {
		return 0, b.err
	}
	n := copy(p, b.rest)
	b.rest = b.rest[n:]
	return n, nil
}

// Stop makes every later Read fail, so that the memory of the last block can be used again.
func (b *Blocks) Stop() { b.err = os.ErrClosed }
