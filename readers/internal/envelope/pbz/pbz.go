// Package pbz reads the envelope of Apple Archives and installer payloads.
// Integers are big-endian:
//
//	"pbz", a codec letter, u64 block size
//	until the input ends: u64 plain size, u64 packed size, the packed bytes
//
// A block whose two sizes are equal is stored. Blocks share no history, so they
// are decoded in parallel. There is no end mark and no checksum.
package pbz

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is the pbz envelope.
var Format = format.Format{Name: "pbz", Match: match, Decode: decode}

// match tells a header from text that starts with "pbz" by the zero bytes in its
// block size, unless the codec's letter is one in use.
func match(head []byte) bool {
	const sizeStart = 4
	if len(head) < sizeStart || string(head[:3]) != "pbz" {
		return false
	}
	isKnown := strings.IndexByte("ex4bm", head[3]) >= 0
	if len(head) == sizeStart {
		return isKnown
	}
	next := head[sizeStart]
	isText := '\t' <= next && next <= '~'
	return next == 0 || isKnown && !isText
}

type reader struct {
	in     *format.Input
	codec  *codec.Codec
	blocks int
	err    error // to return after a partial block
}

func decode(env *format.Env, in *format.Input, layer *format.Layer) (io.Reader, error) {
	var header [12]byte
	if err := byteio.ReadFull(in, header[:]); err != nil {
		return nil, fmt.Errorf("pbz header: %w", err)
	}
	c, err := codec.Lookup(header[3])
	if err != nil {
		return nil, fmt.Errorf("%q envelope: %w", header[:4], err)
	}
	blockSize := int64(binary.BigEndian.Uint64(header[4:]))
	if err := limit.BlockSize.Check(blockSize); err != nil {
		return nil, fmt.Errorf("pbz header: %w", err)
	}
	layer.Add(slog.String("magic", string(header[:4])), slog.String("codec", c.Name), slog.Int64("block_size", blockSize))
	layer.Stepwise = true
	if c == codec.Zlib {
		layer.Verifies("Adler-32 of each packed block")
	}
	r := &reader{in: in, codec: c}
	return parallel.NewReader(env.Ctx, env.Jobs, r.next), nil
}

func (r *reader) next() (parallel.Block, error) {
	if r.err != nil {
		return parallel.Block{}, r.err
	}
	// A header with no block is far more likely a cut than an empty file.
	if _, err := r.in.Peek(1); err != nil && r.blocks > 0 {
		return parallel.Block{}, err
	}
	n := r.blocks
	r.blocks++
	plainSize, packedSize, err := r.sizes()
	if err != nil {
		return parallel.Block{}, format.InBlock("pbz block", n, err)
	}
	// Asking for much the same size each time lets a few buffers serve all the blocks.
	packed := parallel.Buffer(int(max(packedSize, plainSize/2)))[:packedSize]
	got, err := io.ReadFull(r.in, packed)
	err = byteio.Cut(err)
	if err != nil {
		r.err = fmt.Errorf("pbz block %d: %w", n, err)
		if !errors.Is(err, convert.ErrTruncated) {
			return parallel.Block{}, r.err
		}
	}
	b := block{codec: r.codec, number: n, plainSize: int(plainSize), packedSize: len(packed), packed: packed[:got]}
	return parallel.Block{Cost: plainSize + packedSize, Decode: b.decode}, nil
}

func (r *reader) sizes() (plain, packed int64, err error) {
	var header [16]byte
	if err := byteio.ReadFull(r.in, header[:]); err != nil {
		return 0, 0, err
	}
	plain = int64(binary.BigEndian.Uint64(header[:]))
	packed = int64(binary.BigEndian.Uint64(header[8:]))
	if err := limit.BlockSize.Check(plain); err != nil {
		return 0, 0, err
	}
	return plain, packed, limit.BlockSize.Check(packed)
}

type block struct {
	codec                 *codec.Codec
	number                int
	plainSize, packedSize int
	packed                []byte // as much as the input has
}

func (b block) decode() ([]byte, error) {
	if b.plainSize == b.packedSize {
		return b.packed, nil
	}
	defer parallel.Recycle(b.packed)
	plain := parallel.Buffer(b.plainSize)
	if len(b.packed) < b.packedSize {
		return plain[:decodeStart(b.codec, plain, b.packed)], nil
	}
	return plain, format.InBlock("pbz block", b.number, b.codec.Decode(plain, b.packed))
}

// decodeStart decodes as much as it can of a block that is cut short. Most
// archives are a single block, so a rescue would otherwise save nothing.
func decodeStart(c *codec.Codec, dst, src []byte) int {
	if c.NewReader == nil {
		return 0
	}
	r, err := c.NewReader(bufio.NewReader(bytes.NewReader(src)), int64(len(dst)))
	if err != nil {
		return 0
	}
	// The caller reports the cut, which is all that can be said of this block.
	n, _ := io.ReadFull(r, dst)
	_ = codec.Close(r)
	return n
}
