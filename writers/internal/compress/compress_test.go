package compress

import (
	"bytes"
	"errors"
	"io"
	"sync/atomic"
	"testing"
)

func TestStopEndsEveryCompressor(t *testing.T) {
	zstd, err := Zstd(io.Discard, 0)
	bzip2, bzip2Err := Bzip2(io.Discard, 0)
	if err != nil || bzip2Err != nil {
		t.Fatal(err, bzip2Err)
	}
	for _, s := range []Stream{Gzip(io.Discard, 0, 0), XZ(io.Discard, 0, 0), zstd, bzip2} {
		if _, err := s.Write([]byte("before")); err != nil {
			t.Fatal(err)
		}
		s.Stop()
		if n, err := s.Write([]byte("after")); n != 0 || !errors.Is(err, errStopped) {
			t.Errorf("wrote %d bytes, with the error %v", n, err)
		}
		s.Abort()
	}
}

// A block of xz takes seconds, so packing one must notice too.
func TestStopEndsABlockOfXZ(t *testing.T) {
	var stopped atomic.Bool
	stopped.Store(true)
	if err := newXZCodec(1, &stopped).pack(new(bytes.Buffer), []byte("plain"), 0, false); !errors.Is(err, errStopped) {
		t.Errorf("got %v", err)
	}
}
