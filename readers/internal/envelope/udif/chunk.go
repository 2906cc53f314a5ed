package udif

import (
	"fmt"
	"hash/crc32"
	"io"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A chunk is a run of the disk whose bytes are in the file.
type chunk struct {
	byteio.Range
	packed byteio.Range
	method *method
	state
}

func (c *chunk) end() int64 { return c.Offset + c.Size }

// cost is the memory that decoding takes.
func (c *chunk) cost() int64 { return c.Size + c.packed.Size }

// crcs are what the image's checksums need of a chunk.
type crcs struct{ plain, packed uint32 }

// decode returns the chunk's bytes in a parallel.Buffer.
func (c *chunk) decode(file io.ReaderAt) ([]byte, crcs, error) {
	packed := parallel.Buffer(int(c.packed.Size))
	if err := byteio.ReadFullAt(file, packed, c.packed.Offset); err != nil {
		return nil, crcs{}, c.explain(err)
	}
	packedCRC := crc32.ChecksumIEEE(packed)
	if c.method == stored {
		return packed, crcs{packedCRC, packedCRC}, nil
	}
	defer parallel.Recycle(packed)
	plain := parallel.Buffer(int(c.Size))
	if err := c.method.codec.Decode(plain, packed); err != nil {
		parallel.Recycle(plain)
		return nil, crcs{}, c.explain(err)
	}
	return plain, crcs{crc32.ChecksumIEEE(plain), packedCRC}, nil
}

func (c *chunk) explain(err error) error {
	return &format.RangeError{Range: c.Range, Err: fmt.Errorf("the disk image's chunk at offset %d: %w", c.packed.Offset, err)}
}
