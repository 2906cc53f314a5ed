package sparse

import (
	"bytes"
	"io"
	"math"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// SetAside copies a stream that may be a raw disk to temporary storage, for random access.
// Runs of zeros are not stored, so free space takes no room. After an error the result
// holds the bytes that came before.
func SetAside(env *format.Env, r io.Reader) (*io.SectionReader, error) {
	img := &image{file: io.NewSectionReader(&env.Spool, 0, math.MaxInt64), bandSize: 256 << 10, bands: map[int64]int64{}}
	err := img.fill(env, r)
	return io.NewSectionReader(img, 0, img.size), byteio.Cut(err)
}

func (img *image) fill(env *format.Env, r io.Reader) error {
	buf := parallel.Buffer(int(img.bandSize))
	defer parallel.Recycle(buf)
	for {
		n, readErr := byteio.Filling{R: r}.Read(buf)
		if !byteio.IsZero(buf[:n]) {
			img.bands[img.size/img.bandSize] = env.Spool.Size()
			if _, err := env.SetAside(bytes.NewReader(buf[:n])); err != nil {
				return err
			}
		}
		img.size += int64(n)
		if readErr == io.EOF {
			return nil
		}
		if readErr != nil {
			return readErr
		}
		// Zeros take no room, so only those past the default size limit count against the
		// run's own. That still ends a stream of zeros that would never end.
		if err := env.Job.Check(limit.TotalSize, max(img.size-limit.TotalSize.Max(), 0)); err != nil {
			return err
		}
	}
}
