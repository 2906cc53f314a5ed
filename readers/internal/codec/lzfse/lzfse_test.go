package lzfse

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	peer "github.com/go-compressions/lzfse"

	"github.com/unapple/unapple/readers/internal/codec/internal/codectest"
)

var codec = codectest.Codec{Name: "lzfse", Decode: Decode, NewReader: NewReader, UseTwin: codectest.Twin(&fast, goLoops)}

func stored(s string) []byte {
	return append(binary.LittleEndian.AppendUint32([]byte("bvx-"), uint32(len(s))), s...)
}

func stream(blocks ...[]byte) []byte { return append(slices.Concat(blocks...), "bvx$"...) }

// A v1 is a "bvx1" header as it is stored.
type v1 struct {
	Plain, Payload, Literals, Triples, LiteralSize, TripleSize uint32

	LiteralBits   int32
	LiteralStates [4]uint16
	TripleBits    int32
	States        [3]uint16
	L, M          [20]uint16
	D             [64]uint16
	Literal       [256]uint16
	_             uint16
}

// handMade returns a block, after edit, that decodes to "abba" and "bab".
//
// L, M and D have one symbol each, so their states take no bits. The literals
// 'a' and 'b' have half of the states each, and take one bit.
func handMade(edit func(*v1), triplePayload ...byte) []byte {
	h := v1{
		Plain: 7, Literals: 4, Triples: 1, LiteralSize: 1, TripleSize: uint32(len(triplePayload)),
		LiteralBits: -4, LiteralStates: [4]uint16{0, 512, 1023, 511},
	}
	h.Payload = h.LiteralSize + h.TripleSize
	h.L[4], h.M[3], h.D[2], h.Literal['a'], h.Literal['b'] = 64, 64, 256, 512, 512
	edit(&h)
	b, err := binary.Append([]byte("bvx1"), binary.LittleEndian, &h)
	if err != nil {
		panic(err)
	}
	return slices.Concat(b, []byte{0x05}, triplePayload)
}

var vectors = map[string]struct {
	src  []byte
	want string
}{
	"empty":  {stream(), ""},
	"stored": {stream(stored("ab"), stored(""), stored("c")), "abc"},
	"lzvn reaches back": {
		stream(stored("abc"), []byte("bvxn\x03\x00\x00\x00\x0a\x00\x00\x00\x00\x03\x06\x00\x00\x00\x00\x00\x00\x00")),
		"abcabc",
	},
	"bvx1": {stream(handMade(func(*v1) {})), "abbabab"},
	"bvx1 reaches back": {
		stream(stored("x"), handMade(func(h *v1) { h.D[2], h.D[4], h.TripleBits = 0, 256, -7 }, 1)),
		"xabbaxab",
	},
	"an empty match needs no distance": {
		stream(handMade(func(h *v1) { h.Plain, h.M, h.D = 4, [20]uint16{64}, [64]uint16{256} })),
		"abba",
	},
	"bvx2 with no frequencies": {
		stream([]byte("bvx2\x00\x00\x00\x00" + strings.Repeat("\x00\x00\x00\x00\x00\x00\x00\x70", 2) + "\x20\x00\x00\x00\x00\x00\x00\x00")),
		"",
	},
}

func TestVectors(t *testing.T) {
	for name, v := range vectors {
		t.Run(name, func(t *testing.T) {
			codec.Survives(t, v.src, []byte(v.want))
		})
	}
}

func TestDamage(t *testing.T) {
	for _, tt := range []struct {
		cause string
		edit  func(*v1)
	}{
		{"block size limit", func(h *v1) { h.Plain = 1 << 31 }},
		{"block size limit", func(h *v1) { h.LiteralSize, h.TripleSize = 1<<31, 1<<31 }},
		{"cannot make", func(h *v1) { h.Plain = 1 << 20 }},
		{"format allows", func(h *v1) { h.Literals = 40004 }},
		{"format allows", func(h *v1) { h.Triples = 10001 }},
		{"does not exist", func(h *v1) { h.States[2] = 256 }},
		{"does not exist", func(h *v1) { h.LiteralStates[3] = 1024 }},
		{"add up to more", func(h *v1) { h.M[19] = 1 }},
		{"no symbol", func(h *v1) { h.Literal['b'] = 0 }},
		{"no symbol", func(h *v1) { h.L[4] = 0 }},
		{"no symbol", func(h *v1) { h.D[2] = 0 }},
		{"padding", func(h *v1) { h.LiteralBits = -6 }},
		{"padding", func(h *v1) { h.LiteralBits = 1 }},
		{"padding", func(h *v1) { h.TripleBits = -1 }},
		{"too few bits", func(h *v1) { h.Literals = 40000 }},
		{"too few bits", func(h *v1) { h.D[2], h.D[63] = 0, 256 }},
		{"more literals", func(h *v1) { h.L[4], h.L[5] = 0, 64 }},
		{"points outside", func(h *v1) { h.D[2], h.D[0] = 0, 256 }},
		{"points outside", func(h *v1) { h.L[4], h.L[1] = 0, 64 }},
		{"more than its declared", func(h *v1) { h.Plain-- }},
		{"less than its declared", func(h *v1) { h.Plain++ }},
	} {
		t.Run(tt.cause, func(t *testing.T) { codec.Refuses(t, stream(handMade(tt.edit)), 8, tt.cause) })
	}
	for src, cause := range map[string]string{
		"bvx3":                                 "unknown block type",
		"bvx-\xff\xff\xff\xff":                 "block size limit",
		"bvxn\x00\x00\x00\x01\x08\x00\x00\x00": "cannot hold",
		"bvx2" + string(make([]byte, 28)):      "header size",
	} {
		codec.Refuses(t, []byte(src), 8, cause)
	}
}

func compress(tb testing.TB, plain []byte) []byte {
	tb.Helper()
	src, err := peer.Compress(plain)
	if err != nil {
		tb.Fatal(err)
	}
	return src
}

// small returns a short stream that has a "bvx2" block.
func small(tb testing.TB) (src, plain []byte) {
	tb.Helper()
	plain = bytes.Repeat(codectest.Plain(tb)[:500], 9)
	src = compress(tb, plain)
	if !bytes.HasPrefix(src, []byte("bvx2")) {
		tb.Fatalf("the peer wrote %q", src[:4])
	}
	return src, plain
}

func TestAppleEncoder(t *testing.T) {
	codec.Accepts(t, codectest.Packed(t, "lzfse"), codectest.Plain(t))
}

func TestAgainstPeer(t *testing.T) {
	for seed := range 10 {
		plain := codectest.Mixed(uint64(seed), 100+seed*seed*seed*50)
		codec.Accepts(t, compress(t, plain), plain)
	}
	src, plain := small(t)
	codec.Survives(t, src, plain)
}

// The window slides several times, and each match is as far as a match can be.
func TestFarthestMatch(t *testing.T) {
	plain := codectest.Mixed(1, maxDistance)
	blocks := [][]byte{stored(string(plain))}
	for range 5 {
		const triples = 100
		// D and M are the last symbols with every extra bit set: 26 bits a triple.
		blocks = append(blocks, handMade(func(h *v1) {
			h.Plain, h.Triples = triples*2359, triples
			h.L, h.M, h.D = [20]uint16{64}, [20]uint16{19: 64}, [64]uint16{63: 256}
		}, bytes.Repeat([]byte{0xff}, triples*26/8)...))
		plain = append(plain, plain[len(plain)-262139:][:triples*2359]...)
	}
	codec.Accepts(t, stream(blocks...), plain)
}

// decodeWithPeer turns the peer's panics on odd input into errors.
func decodeWithPeer(src []byte) (plain []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	return peer.Decompress(src)
}

func FuzzLZFSE(f *testing.F) {
	for _, v := range vectors {
		f.Add(v.src, len(v.want))
	}
	src, plain := small(f)
	f.Add(src, len(plain))
	f.Add(compress(f, codectest.Mixed(1, 5000)), 5000)
	codec.Fuzz(f, decodeWithPeer)
}

func BenchmarkDecode(b *testing.B) {
	plain := codectest.Source(b)
	src := compress(b, plain)
	codectest.Bench(b, "ours", len(plain), func(dst []byte) error { return Decode(dst, src) })
	undo := codec.UseTwin()
	codectest.Bench(b, "twin", len(plain), func(dst []byte) error { return Decode(dst, src) })
	undo()
	codectest.Bench(b, "reader", len(plain), func(dst []byte) error {
		_, err := io.ReadFull(NewReader(bytes.NewReader(src)), dst)
		return err
	})
	codectest.Bench(b, "go-compressions", len(plain), func([]byte) error {
		_, err := peer.Decompress(src)
		return err
	})
}
