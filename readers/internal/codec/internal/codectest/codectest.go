// Package codectest holds every decoder to the contract of package codec.
package codectest

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
)

// fuzzLimit bounds the output of damaged input, which may be a valid bomb.
const fuzzLimit = 1 << 18

// A Codec is the decoder under test. Either function may be nil.
type Codec struct {
	Name      string
	Decode    func(dst, src []byte) error
	NewReader func(io.Reader) io.Reader
	Checksum  bool // altered input must never give other output

	// UseTwin, if not nil, replaces any assembly with plain Go until undo is called.
	// The tests of such a codec cannot run in parallel.
	UseTwin func() (undo func())
}

// Twin returns a UseTwin that sets the variable through which a loop is called.
func Twin[F any](loop *F, twin F) func() (undo func()) {
	return func() func() {
		chosen := *loop
		*loop = twin
		return func() { *loop = chosen }
	}
}

// Buffered returns a NewReader for a decoder that reads from a bufio.Reader.
func Buffered[R io.Reader](newReader func(*bufio.Reader) (R, error)) func(io.Reader) io.Reader {
	return func(r io.Reader) io.Reader {
		plain, err := newReader(bufio.NewReader(r)) // which is r, if that is buffered
		if err != nil {
			return iotest.ErrReader(err)
		}
		return plain
	}
}

// eachLoop runs test with this machine's loops, and again with their twins.
func (c Codec) eachLoop(test func()) {
	test()
	if c.UseTwin != nil {
		defer c.UseTwin()()
		test()
	}
}

// decode calls Decode on n bytes of filler, with more of it on either side.
func (c Codec) decode(t *testing.T, src []byte, n int, filler byte) ([]byte, error) {
	t.Helper()
	const margin = 64
	all := bytes.Repeat([]byte{filler}, n+2*margin)
	given := slices.Clone(src)
	dst := all[margin : margin+n]
	err := c.Decode(dst, given)
	if bytes.Count(all[:margin], []byte{filler})+bytes.Count(all[margin+n:], []byte{filler}) != 2*margin {
		t.Error("Decode wrote outside dst")
	}
	if !bytes.Equal(given, src) {
		t.Error("Decode changed src")
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("Decode's error wraps an end of file: %v", err)
	}
	if err != nil && !strings.HasPrefix(err.Error(), c.Name+": ") {
		t.Errorf("error %q does not start with %q", err, c.Name)
	}
	if c.UseTwin != nil {
		c.decodeFenced(t, src, dst, err)
	}
	return dst, err
}

// decodeFenced repeats a call of Decode with its buffers against inaccessible pages.
func (c Codec) decodeFenced(t *testing.T, src, want []byte, wantErr error) {
	t.Helper()
	Fenced(t, len(src), func(given []byte) {
		copy(given, src)
		Fenced(t, len(want), func(dst []byte) {
			err := c.Decode(dst, given)
			if (err == nil) != (wantErr == nil) || err == nil && !bytes.Equal(dst, want) {
				t.Errorf("between fences, Decode gives another result, with error %v", err)
			}
		})
	})
}

// read returns at most n bytes from NewReader.
func (c Codec) read(t *testing.T, src io.Reader, n int) ([]byte, error) {
	t.Helper()
	r := c.NewReader(src)
	out, err := io.ReadAll(io.LimitReader(r, int64(n)))
	if err != nil {
		if n, again := r.Read(make([]byte, 1)); n != 0 || !errors.Is(again, err) {
			t.Errorf("after %v, Read returned %d, %v", err, n, again)
		}
	}
	if closer, ok := r.(io.Closer); ok {
		if err := closer.Close(); err != nil {
			t.Errorf("Close: %v", err)
		}
	}
	return out, err
}

// readBytes is read from src. It also returns how many bytes were not consumed.
func (c Codec) readBytes(t *testing.T, src []byte, n int) (out []byte, unread int, err error) {
	t.Helper()
	in := bytes.NewReader(src)
	buffered := bufio.NewReader(in)
	out, err = c.read(t, buffered, n)
	return out, in.Len() + buffered.Buffered(), err
}

// Accepts checks that src decodes to want, and to no other length.
func (c Codec) Accepts(t *testing.T, src, want []byte) {
	t.Helper()
	c.eachLoop(func() { c.accepts(t, src, want) })
}

func (c Codec) accepts(t *testing.T, src, want []byte) {
	t.Helper()
	if c.Decode != nil {
		if got, err := c.decode(t, src, len(want), 0xa5); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("Decode: error %v, right output %t", err, bytes.Equal(got, want))
		}
		for _, n := range []int{len(want) - 1, len(want) + 1} {
			if n < 0 {
				continue
			}
			if _, err := c.decode(t, src, n, 0); err == nil {
				t.Errorf("Decode filled %d bytes from a stream of %d", n, len(want))
			}
		}
	}
	if c.NewReader != nil {
		const after = "what follows"
		got, unread, err := c.readBytes(t, slices.Concat(src, []byte(after)), len(want)+1)
		if err != nil || !bytes.Equal(got, want) {
			t.Fatalf("NewReader: error %v, right output %t", err, bytes.Equal(got, want))
		}
		if unread != len(after) {
			t.Errorf("NewReader left %d bytes unread, want %d", unread, len(after))
		}
	}
}

// Refuses checks that src, taken to hold n bytes, gives an error that mentions
// cause and is each of targets.
func (c Codec) Refuses(t *testing.T, src []byte, n int, cause string, targets ...error) {
	t.Helper()
	check := func(_ []byte, err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got error %v, want one with %q", err, cause)
		}
		for _, target := range targets {
			if !errors.Is(err, target) {
				t.Errorf("error %v is not %v", err, target)
			}
		}
	}
	c.eachLoop(func() {
		if c.Decode != nil {
			check(c.decode(t, src, n, 0))
		}
		if c.NewReader != nil {
			check(c.read(t, bytes.NewReader(src), fuzzLimit))
		}
	})
}

// Survives is Accepts for a short src, which is then fed a byte at a time, cut
// at every byte, and altered at every byte.
func (c Codec) Survives(t *testing.T, src, want []byte) {
	t.Helper()
	c.Accepts(t, src, want)
	if c.NewReader != nil {
		if err := iotest.TestReader(c.NewReader(iotest.OneByteReader(bytes.NewReader(src))), want); err != nil {
			t.Error(err)
		}
	}
	for i := range src {
		c.cut(t, src[:i], want)
		altered := slices.Clone(src)
		altered[i] ^= 1 << (i % 8)
		if got, ok := c.Consistent(t, altered, len(want)); ok && c.Checksum && !bytes.Equal(got, want) {
			t.Errorf("altering byte %d went unnoticed", i)
		}
		if t.Failed() {
			t.Fatalf("at byte %d of %d", i, len(src))
		}
	}
}

func (c Codec) cut(t *testing.T, src, want []byte) {
	t.Helper()
	if c.Decode != nil {
		if _, err := c.decode(t, src, len(want), 0); err == nil {
			t.Error("Decode accepted input that is cut short")
		}
	}
	if c.NewReader == nil {
		return
	}
	for end, target := range map[error]error{io.EOF: io.ErrUnexpectedEOF, iotest.ErrTimeout: iotest.ErrTimeout} {
		got, err := c.read(t, io.MultiReader(bytes.NewReader(src), iotest.ErrReader(end)), len(want)+1)
		if !errors.Is(err, target) || !bytes.HasPrefix(want, got) {
			t.Errorf("input ending in %v: error %v, right output %t", end, err, bytes.HasPrefix(want, got))
		}
	}
}

// Consistent checks that every way of decoding src, which may be anything, gives
// the same result. It returns the output if src decodes; n is a guess at its length.
func (c Codec) Consistent(t *testing.T, src []byte, n int) (out []byte, ok bool) {
	t.Helper()
	out, ok = c.consistent(t, src, n)
	if c.UseTwin != nil {
		defer c.UseTwin()()
		twinOut, twinOK := c.consistent(t, src, n)
		if ok != twinOK || !bytes.Equal(out, twinOut) {
			t.Errorf("the twin gives another result: success %t, not %t", twinOK, ok)
		}
	}
	return out, ok
}

func (c Codec) consistent(t *testing.T, src []byte, n int) (out []byte, ok bool) {
	t.Helper()
	if c.NewReader != nil {
		read, unread, err := c.readBytes(t, src, fuzzLimit)
		ok = err == nil && unread == 0 && len(read) < fuzzLimit
		if ok {
			out = read
			n = len(out)
		}
	}
	if c.Decode == nil {
		return out, ok
	}
	got, err := c.decode(t, src, n, 0)
	if c.NewReader != nil && (ok != (err == nil) || ok && !bytes.Equal(got, out)) {
		t.Errorf("Decode and NewReader disagree: Decode's error %v, NewReader's success %t", err, ok)
	}
	if err != nil {
		return nil, false
	}
	if again, err := c.decode(t, src, n, 0xff); err != nil || !bytes.Equal(again, got) {
		t.Errorf("the result depends on what dst held: error %v", err)
	}
	return got, true
}

// Reusable checks that Decode can run concurrently and allocates nothing.
func (c Codec) Reusable(t *testing.T, src, want []byte) {
	t.Helper()
	var wg sync.WaitGroup
	for range 3 {
		wg.Go(func() {
			if got, err := c.decode(t, src, len(want), 0); err != nil || !bytes.Equal(got, want) {
				t.Errorf("concurrent Decode: error %v, right output %t", err, bytes.Equal(got, want))
			}
		})
	}
	wg.Wait()
	if raceEnabled() {
		return // sync.Pool then drops items on purpose
	}
	dst := make([]byte, len(want))
	if n := testing.AllocsPerRun(10, func() { _ = c.Decode(dst, src) }); n > 0 {
		t.Errorf("Decode allocates %v times", n)
	}
}

// Fuzz runs Consistent on variations of the seeds, which are pairs of input and
// output length added to f. If peer is not nil, it must agree on whatever decodes.
func (c Codec) Fuzz(f *testing.F, peer func(src []byte) ([]byte, error)) {
	f.Fuzz(func(t *testing.T, src []byte, n int) {
		got, ok := c.Consistent(t, src, int(uint(n)%fuzzLimit))
		if !ok || peer == nil {
			return
		}
		if want, err := peer(src); err == nil && !bytes.Equal(got, want) {
			t.Error("the output differs from the peer's")
		}
	})
}

// FuzzStrictly is Fuzz with a peer that must also decode all that c does.
func (c Codec) FuzzStrictly(f *testing.F, peer func(src []byte) ([]byte, error)) {
	f.Fuzz(func(t *testing.T, src []byte, n int) {
		got, ok := c.Consistent(t, src, int(uint(n)%fuzzLimit))
		if !ok {
			return
		}
		if want, err := peer(src); err != nil || !bytes.Equal(got, want) {
			t.Errorf("the peer's output differs, with error %v", err)
		}
	})
}

// Bench measures decode, which produces n bytes.
func Bench(b *testing.B, name string, n int, decode func(dst []byte) error) {
	b.Run(name, func(b *testing.B) {
		dst := make([]byte, n)
		b.SetBytes(int64(n))
		b.ReportAllocs()
		for b.Loop() {
			if err := decode(dst); err != nil {
				b.Fatal(err)
			}
		}
	})
}
