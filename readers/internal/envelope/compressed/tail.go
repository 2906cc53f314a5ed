package compressed

import (
	"bytes"
	"io"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
)

// A disk image starts with its first chunk, which is a whole compressed stream. Only a
// trailer tells it from such a stream with other bytes after it.
const (
	diskTrailerMagic = "koly"
	diskTrailerSize  = 512
)

func startsDiskImages(c *codec.Codec) bool {
	return c == codec.Zlib || c == codec.Bzip2 || c == codec.XZ || c == codec.LZFSE
}

// A tail is what must be known of the bytes after a stream to warn of them.
type tail struct {
	// hasData is false for the zeros with which bsdtar fills its last record on a pipe.
	hasData bool
	size    int64
	last    []byte // as many as a disk image's trailer has
}

// readTail reads r to its end, which is where an outer layer's checksum is. Unless r
// is known to be finite, it is held to limit.PaddingSize.
func readTail(r io.Reader, finite bool) (*tail, error) {
	buf := parallel.Buffer(32 << 10)
	defer parallel.Recycle(buf)
	t := new(tail)
	for {
		n, err := r.Read(buf)
		t.add(buf[:n])
		if err == io.EOF {
			return t, nil
		}
		if err == nil && !finite {
			err = limit.PaddingSize.Check(t.size)
		}
		if err != nil {
			return nil, err
		}
	}
}

func (t *tail) add(p []byte) {
	t.size += int64(len(p))
	t.hasData = t.hasData || !byteio.IsZero(p)
	t.last = append(t.last, lastOf(p)...)
	t.last = lastOf(t.last)
}

func lastOf(p []byte) []byte { return p[max(0, len(p)-diskTrailerSize):] }

func (t *tail) endsDiskImage() bool {
	return len(t.last) == diskTrailerSize && bytes.HasPrefix(t.last, []byte(diskTrailerMagic))
}
