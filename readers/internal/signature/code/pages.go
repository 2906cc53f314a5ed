package code

import (
	"bytes"
	"fmt"
	"hash"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
)

// checkPages reads content once, and compares it with every directory.
func checkPages(directories []*directory, content *io.SectionReader) error {
	checkers := make([]io.Writer, len(directories))
	for i, d := range directories {
		if d.size != content.Size() {
			return fmt.Errorf("the content was changed: it has %d bytes, and %d were signed", content.Size(), d.size)
		}
		checkers[i] = &pageChecker{directory: d, hash: hashTypes[d.HashType].hash.New()}
	}
	buf := parallel.Buffer(256 << 10)
	defer parallel.Recycle(buf)
	n, err := io.CopyBuffer(io.MultiWriter(checkers...), io.NewSectionReader(content, 0, content.Size()), buf)
	if err == nil && n != content.Size() {
		return convert.ErrTruncated
	}
	return err
}

// A pageChecker is written the code, and fails at the first page that has the wrong hash.
type pageChecker struct {
	directory *directory
	hash      hash.Hash
	offset    int64
	sum       []byte
}

func (c *pageChecker) Write(p []byte) (int, error) {
	d := c.directory
	for rest := p; len(rest) > 0; {
		page := c.offset / d.pageSize
		start := page * d.pageSize
		end := start + min(d.pageSize, d.size-start)
		n := min(int64(len(rest)), end-c.offset)
		c.hash.Write(rest[:n])
		rest = rest[n:]
		c.offset += n
		if c.offset < end {
			break
		}
		c.sum = c.hash.Sum(c.sum[:0])
		c.hash.Reset()
		if !bytes.Equal(c.sum[:d.HashSize], d.page(page)) {
			return 0, fmt.Errorf("the content was changed, within bytes %d to %d", start, end-1)
		}
	}
	return len(p), nil
}
