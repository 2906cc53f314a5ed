package zipfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec"
)

// macOS's Archive Utility and ditto write a zip of any size without zip64, and keep
// only the low 32 bits of each offset and size. The offsets are found again by the
// local headers, the packed sizes by the gaps between those, and the size of a
// deflated file by decoding it.
const wrap = 1 << 32

// unwrap restores the offsets and packed sizes in a zip of over 4 GiB.
func unwrap(zip *io.SectionReader, dir *directory) {
	var next int64 // the least offset that follows the last entry
	for _, f := range dir.files {
		if !f.wide && f.offset >= 0 {
			f.offset = findLocalHeader(zip, f, next, dir.start)
		}
		next = f.offset + f.packed
	}
	byOffset := slices.SortedFunc(slices.Values(dir.files), func(a, b *file) int { return cmp.Compare(a.offset, b.offset) })
	end := dir.start
	for _, f := range slices.Backward(byOffset) {
		if missing := (end - f.offset - f.packed) / wrap * wrap; missing > 0 && !f.wide {
			f.packed += missing
			if f.method == methodStore {
				f.size += missing
			}
		}
		end = f.offset
	}
}

// findLocalHeader returns the offset, equal to f's modulo 4 GiB, that has f's local
// header. Of several it prefers the first from next on, as entries are mostly in order.
func findLocalHeader(zip *io.SectionReader, f *file, next, end int64) int64 {
	found := f.offset
	for offset := f.offset; offset < end; offset += wrap {
		if hasLocalHeader(zip, f, offset) {
			found = offset
			if offset >= next {
				break
			}
		}
	}
	return found
}

// sizeCanWrap reports whether f's packed bytes could hold 4 GiB more than it declares.
func (f *file) sizeCanWrap() bool {
	const bestRatio = 1032 // of deflate
	return f.method == methodDeflate && f.flags&flagEncrypted == 0 && !f.wide && f.packed > (f.size+wrap)/bestRatio
}

// restoreSize corrects a size that has wrapped. To be sure would mean decoding every
// file of over 4 MB twice, so outside a rescue it takes some sign of trouble.
func (r *reader) restoreSize(f *file) {
	if !f.sizeCanWrap() || !r.env.Job.Wants(cleanName(f.name)) {
		return
	}
	if r.env.Job.Rescuing() || r.sizeIsSuspect(f) {
		if size, ok := r.measure(f); ok {
			f.size = size
		}
	}
}

func (r *reader) sizeIsSuspect(f *file) bool {
	const usualRatio, largeFile = 20, 128 << 20
	ratio := float64(f.size) / float64(f.packed)
	switch {
	case ratio < 0.99:
		return true // deflate adds next to nothing
	case f.flags&flagDescriptor == 0:
		return false // its writer knew the size in time to choose zip64
	case ratio < 1.1:
		return false // the content is packed already, and the size agrees
	case r.wrapped:
		return true
	case extra(f.extra, extraOldUnix) != nil && (f.packed > largeFile || ratio > usualRatio):
		return true // that field is the mark of Apple's writers
	}
	return r.estimateSize(f) > f.size+wrap/2
}

// inflate opens f's content with no regard to its size, and runs use on it. packedRead
// tells how many bytes have been decoded.
func (r *reader) inflate(f *file, use func(plain io.Reader, packedRead func() int64) error) error {
	packed, err := r.packedBytes(f)
	if err != nil {
		return err
	}
	buffered := bufio.NewReader(packed)
	plain, err := codec.Deflate.NewReader(buffered, -1)
	if err != nil {
		return err
	}
	err = use(plain, func() int64 {
		offset, _ := packed.Seek(0, io.SeekCurrent) // cannot fail
		return offset - int64(buffered.Buffered())
	})
	if c, ok := plain.(io.Closer); ok {
		err = errors.Join(err, c.Close())
	}
	return err
}

// estimateSize goes by how well the start of the content is packed. It returns 0
// for content that cannot be read.
func (r *reader) estimateSize(f *file) (size int64) {
	const sample = 2 << 20
	_ = r.inflate(f, func(plain io.Reader, packedRead func() int64) error {
		_, err := io.CopyN(io.Discard, plain, sample)
		if err == nil {
			size = f.packed * sample / max(packedRead(), 1)
		}
		return err
	})
	return size
}

// measure returns the size of the content, if the header's CRC and 32 bits confirm it.
func (r *reader) measure(f *file) (size int64, ok bool) {
	crc := crc32.NewIEEE()
	err := r.inflate(f, func(plain io.Reader, _ func() int64) error {
		for r.env.Job.Check(limit.TotalSize, size) == nil {
			n, err := io.CopyN(crc, plain, 64<<20)
			size += n
			if err == nil {
				err = r.env.Ctx.Err()
			}
			if err != nil {
				return err
			}
		}
		return errTooLarge
	})
	if errors.Is(err, errTooLarge) {
		return size, true // enough for the run to stop at its limit
	}
	return size, errors.Is(err, io.EOF) && crc.Sum32() == f.crc && uint32(size) == uint32(f.size)
}

var errTooLarge = errors.New("the content is over the run's limit")

// explainSize replaces the error of reading f, if its cause is a size that wrapped
// without a sign.
func (r *reader) explainSize(f *file, err error) error {
	if err == nil || err == io.EOF {
		return err
	}
	if size, ok := r.measure(f); ok && size > f.size {
		return fmt.Errorf("it is whole, but the zip gives its size modulo 4 GiB, as Archive Utility does: %d for %d bytes", f.size, size)
	}
	return err
}

// A wrappable is the content of a file whose size can wrap.
type wrappable struct {
	io.ReadCloser
	r   *reader
	f   *file
	err error
}

func (w *wrappable) Read(p []byte) (n int, err error) {
	if w.err == nil {
		n, err = w.ReadCloser.Read(p)
		w.err = w.r.explainSize(w.f, err)
	}
	return n, w.err
}
