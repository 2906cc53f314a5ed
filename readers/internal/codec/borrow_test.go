package codec

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

type readFunc func(p []byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }

// borrowAll reads all that a decoder makes of input, with read as its Read method.
func borrowAll(input string, read func(src io.Reader, p []byte) (int, error)) ([]byte, error) {
	r, err := Borrow(strings.NewReader(input), func(src io.Reader) (io.Reader, error) {
		return readFunc(func(p []byte) (int, error) { return read(src, p) }), nil
	})
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

func TestBorrowStopsADecoderThatIsStuck(t *testing.T) {
	for name, read := range map[string]func(io.Reader, []byte) (int, error){
		"returns nothing": func(io.Reader, []byte) (int, error) { return 0, nil },
		"ignores the end": func(src io.Reader, p []byte) (int, error) {
			for {
				_, _ = src.Read(p)
			}
		},
	} {
		if _, err := borrowAll("abc", read); !errors.Is(err, io.ErrNoProgress) {
			t.Errorf("%s: got error %v", name, err)
		}
	}
}

func TestGuard(t *testing.T) {
	if _, err := io.ReadAll(Guard(iotest.ErrReader(nil))); !errors.Is(err, io.ErrNoProgress) {
		t.Errorf("got error %v", err)
	}
	if err := iotest.TestReader(Guard(strings.NewReader("abc")), []byte("abc")); err != nil {
		t.Error(err)
	}
}

func TestBorrowWaitsForADecoderThatReads(t *testing.T) {
	got, err := borrowAll(strings.Repeat(" ", 3*patience)+"x", func(src io.Reader, p []byte) (int, error) {
		n, err := src.Read(p[:1])
		if p[0] == ' ' {
			n = 0
		}
		return n, err
	})
	if string(got) != "x" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestBorrowContainsAPanic(t *testing.T) {
	_, err := borrowAll("", func(io.Reader, []byte) (int, error) { panic("out of range") })
	if err == nil || !strings.Contains(err.Error(), "malformed: out of range") {
		t.Errorf("got error %v", err)
	}
}
