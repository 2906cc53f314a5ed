// Package pieces packs one large file as deflate data, on all cores.
package pieces

import (
	"bytes"
	"io"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/writers/internal/batch"
	"github.com/unapple/unapple/writers/internal/deflate"
)

// A Piece is a block of a file, and the next part of the file's deflate stream.
type Piece struct {
	Plain, Packed []byte
	Last          bool
}

// A Packer packs with the tasks of a sink.
type Packer struct {
	Tasks *batch.Batcher
	// Level is that of package deflate. At NoCompression, a piece's Packed is its Plain.
	Level int
	// Write gets each piece in its task's turn, and so in order. It must not keep the bytes.
	Write func(Piece) error
}

// Pack returns when it has read content, which has that size. Write may be called later.
func (p Packer) Pack(content io.Reader, size int64) error {
	var window []byte // the end of what came before, which packing refers back to
	c := batch.Chunker{R: content, Rest: size}
	for c.Rest > 0 {
		buf := parallel.Buffer(deflate.Window + deflate.Block)
		history := copy(buf, window)
		block, err := c.Next(buf[history : history+deflate.Block])
		if err != nil {
			return err
		}
		buf = buf[:history+len(block)]
		last := c.Rest == 0
		window = append(window[:0], buf[max(len(buf)-deflate.Window, 0):]...)
		err = p.Tasks.Start(2*int64(cap(buf)), func(turn func() error) error { return p.packBlock(buf, history, last, turn) })
		if err != nil {
			return err
		}
	}
	return nil
}

// packBlock packs buf[history:], and recycles buf.
func (p Packer) packBlock(buf []byte, history int, last bool, turn func() error) error {
	defer parallel.Recycle(buf)
	piece := Piece{Plain: buf[history:], Packed: buf[history:], Last: last}
	if p.Level != deflate.NoCompression {
		pooled := parallel.Buffer(cap(buf))
		defer parallel.Recycle(pooled)
		packed := bytes.NewBuffer(pooled[:0])
		if err := deflate.Pack(packed, buf, history, last, p.Level); err != nil {
			return err
		}
		piece.Packed = packed.Bytes()
	}
	if err := turn(); err != nil {
		return err
	}
	return p.Write(piece)
}
