package compress

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
)

func TestStopEndsEveryCompressor(t *testing.T) {
	zstd, err := Zstd(io.Discard, 0, 0)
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
	stopped := func() error { return errStopped }
	if err := newXZCodec(1, stopped).pack(new(bytes.Buffer), []byte("plain"), 0, false); !errors.Is(err, errStopped) {
		t.Errorf("got %v", err)
	}
}

// The library cuts at 8 MiB, and would not cut at all for one job.
func TestZstdDoesNotDependOnJobs(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	plain := bytes.Repeat([]byte(build.Prose(1<<20)), 17)
	for _, size := range []int{8 << 20, len(plain)} {
		var packed [3]bytes.Buffer
		for i := range packed {
			s, err := Zstd(&packed[i], 0, i+1)
			if err != nil {
				t.Fatal(err)
			}
			_, firstErr := s.Write(plain[:1000]) // so that no write ends where a section does
			_, restErr := s.Write(plain[1000:size])
			if err := errors.Join(firstErr, restErr, s.Close()); err != nil {
				t.Fatal(err)
			}
			if !bytes.Equal(packed[i].Bytes(), packed[0].Bytes()) {
				t.Errorf("%d bytes are packed differently by %d jobs", size, i+1)
			}
		}
	}
}
