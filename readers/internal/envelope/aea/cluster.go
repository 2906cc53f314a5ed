package aea

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// A checksum covers the plain bytes of a segment.
type checksum struct {
	name string
	size int64
	of   func([]byte) []byte
}

var checksums = []checksum{
	{"none", 0, func([]byte) []byte { return nil }},
	{"Murmur", 8, func(p []byte) []byte { return binary.LittleEndian.AppendUint64(nil, murmur(p)) }},
	{"SHA-256", sha256.Size, func(p []byte) []byte { sum := sha256.Sum256(p); return sum[:] }},
}

var errMAC = fmt.Errorf("MAC: %w", convert.ErrChecksum)

// A reader walks the segments.
type reader struct {
	in       *format.Input
	keys     *schedule
	codec    *codec.Codec
	checksum checksum

	fileSize, segmentSize, perCluster int64

	remaining  uint64 // plain bytes
	segment    int64  // counted over the whole file
	clusterKey []byte
	clusterMAC []byte // of the next cluster
	// headers and macs are those of the cluster's segments still to come.
	headers, macs []byte
}

// headerSize is that of a segment's: u32 plain size, u32 packed size, checksum.
func (r *reader) headerSize() int64 { return 8 + r.checksum.size }

func (r *reader) next() (parallel.Block, error) {
	if r.remaining == 0 {
		if err := r.checkPadding(); err != nil {
			return parallel.Block{}, fmt.Errorf("AEA padding: %w", err)
		}
		return parallel.Block{}, io.EOF
	}
	if cluster := r.segment / r.perCluster; len(r.macs) == 0 {
		if err := r.readCluster(uint32(cluster)); err != nil {
			return parallel.Block{}, format.InBlock("AEA cluster", int(cluster), err)
		}
	}
	n := int(r.segment)
	block, err := r.readSegment(n)
	r.segment++
	return block, format.InBlock("AEA segment", n, err)
}

func (r *reader) readCluster(number uint32) error {
	headersSize := r.perCluster * r.headerSize()
	table, err := byteio.ReadN(r.in, headersSize+macSize+r.perCluster*macSize)
	if err != nil {
		return err
	}
	headers, macs := table[:headersSize], table[headersSize:]
	r.clusterKey = derive(r.keys.main, nil, numbered("AEA_CK", number), 32)
	if !r.keys.dataKey(r.clusterKey, "AEA_CHEK").open(headers, r.clusterMAC, macs) {
		return errMAC
	}
	r.headers, r.clusterMAC, r.macs = headers, macs[:macSize], macs[macSize:]
	return nil
}

func (r *reader) readSegment(n int) (parallel.Block, error) {
	header, mac := r.headers[:r.headerSize()], r.macs[:macSize]
	r.headers, r.macs = r.headers[len(header):], r.macs[macSize:]
	plainSize := int64(binary.LittleEndian.Uint32(header))
	packedSize := int64(binary.LittleEndian.Uint32(header[4:]))
	if plainSize == 0 || plainSize > r.segmentSize || uint64(plainSize) > r.remaining {
		return parallel.Block{}, fmt.Errorf("its size of %d does not fit the root header", plainSize)
	}
	if err := limit.BlockSize.Check(max(plainSize, packedSize)); err != nil {
		return parallel.Block{}, err
	}
	r.remaining -= uint64(plainSize)
	packed := parallel.Buffer(int(packedSize))
	if err := byteio.ReadFull(r.in, packed); err != nil {
		return parallel.Block{}, err
	}
	key := r.keys.dataKey(r.clusterKey, numbered("AEA_SK", uint32(r.segment%r.perCluster)))
	return parallel.Block{Cost: plainSize + packedSize, Decode: func() ([]byte, error) {
		if !key.open(packed, mac, nil) {
			return nil, format.InBlock("AEA segment", n, errMAC)
		}
		plain, err := r.unpack(packed, int(plainSize), header[8:])
		return plain, format.InBlock("AEA segment", n, err)
	}}, nil
}

func (r *reader) unpack(packed []byte, size int, sum []byte) ([]byte, error) {
	plain := packed
	if size != len(packed) {
		defer parallel.Recycle(packed)
		plain = parallel.Buffer(size)
		if err := r.codec.Decode(plain, packed); err != nil {
			return nil, err
		}
	}
	if !bytes.Equal(r.checksum.of(plain), sum) {
		return nil, fmt.Errorf("%s: %w", r.checksum.name, convert.ErrChecksum)
	}
	return plain, nil
}

// checkPadding verifies the bytes up to the declared size of the file. Unlike
// the others, their MAC does not end with a length.
func (r *reader) checkPadding() error {
	size := r.fileSize - r.in.Offset()
	if size < 0 {
		return errors.New("the segments run past the size in the root header")
	}
	if size > 0 {
		mac := hmac.New(sha256.New, r.keys.dataKey(r.keys.main, "AEA_PAK")[:macSize])
		if _, err := io.CopyN(mac, r.in, size); err != nil {
			return byteio.Cut(err)
		}
		if !hmac.Equal(mac.Sum(nil), r.clusterMAC) {
			return errMAC
		}
	}
	zeros, err := byteio.OnlyZeros(r.in)
	if err == nil && !zeros {
		err = errors.New("other data follows the end of the archive")
	}
	return err
}

// murmur is MurmurHash64A with Apple's seed.
func murmur(p []byte) uint64 {
	const m = 0xC6A4A7935BD1E995
	h := 0xE2236FDC26A5F6D2 ^ uint64(len(p))*m
	for ; len(p) >= 8; p = p[8:] {
		k := binary.LittleEndian.Uint64(p) * m
		h = (h ^ (k^k>>47)*m) * m
	}
	if len(p) > 0 {
		var tail [8]byte
		copy(tail[:], p)
		h = (h ^ binary.LittleEndian.Uint64(tail[:])) * m
	}
	h = (h ^ h>>47) * m
	return h ^ h>>47
}
