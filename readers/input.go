package readers

import (
	"context"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"

	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// A meter counts the bytes of the input that have been read, for Reader.Progress.
type meter struct {
	done, total atomic.Int64
}

// A meteredFile stops with its context, and counts each part of the file once,
// in whatever order and however often it is read.
type meteredFile struct {
	ctx     context.Context
	r       *io.SectionReader
	meter   *meter
	part    int64
	touched []atomic.Bool
}

func (f *meteredFile) ReadAt(p []byte, off int64) (int, error) {
	if f.ctx.Err() != nil {
		return 0, context.Cause(f.ctx)
	}
	n, err := f.r.ReadAt(p, off)
	for i := off / f.part; i*f.part < off+int64(n); i++ {
		if !f.touched[i].Load() && !f.touched[i].Swap(true) {
			f.meter.done.Add(min(f.part, f.r.Size()-i*f.part))
		}
	}
	return n, err
}

// A meteredFolder holds the input. Each other file that is opened there, such as a part
// of a split archive, is so much more to get through.
type meteredFolder struct {
	format.Folder
	meter   *meter
	counted sync.Map // of names
}

func (f *meteredFolder) Open(name string) (format.File, error) {
	file, err := f.Folder.Open(name)
	if err != nil {
		return nil, err
	}
	if _, again := f.counted.LoadOrStore(name, true); !again {
		f.meter.total.Add(file.Size())
	}
	return file, nil
}

type meteredStream struct {
	r     io.Reader
	meter *meter
}

func (s meteredStream) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	s.meter.done.Add(int64(n))
	return n, err
}

// section returns what is left of r if it has random access.
func section(r io.Reader) *io.SectionReader {
	file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	})
	if !ok {
		return nil
	}
	if f, ok := r.(fs.File); ok {
		if info, err := f.Stat(); err != nil || !meta.IsRegular(info.Mode()) {
			return nil
		}
	}
	start, startErr := file.Seek(0, io.SeekCurrent)
	end, endErr := file.Seek(0, io.SeekEnd)
	if startErr != nil || endErr != nil {
		return nil
	}
	return io.NewSectionReader(file, start, max(end-start, 0))
}

func (r *Reader) newInput(src io.Reader) *format.Input {
	if file := section(src); file != nil {
		const parts = 1 << 12
		r.meter.total.Store(file.Size())
		metered := &meteredFile{ctx: r.env.Ctx, r: file, meter: r.meter, part: file.Size()/parts + 1, touched: make([]atomic.Bool, parts)}
		return format.NewSection(io.NewSectionReader(metered, 0, file.Size()))
	}
	// Reading on another goroutine lets a cancelled run leave a stalled pipe. That
	// goroutine ends with the context, and is not waited for.
	return format.NewStream(parallel.ReadAhead(r.env.Ctx, meteredStream{src, r.meter}))
}

// withEnd is for a stream whose first bytes match no format. If it is short, it is copied
// aside, so that the formats with a signature at their end can be tried. Otherwise the
// result is nil.
func withEnd(env *format.Env, in *format.Input) (*format.Input, error) {
	const short = 64 << 20
	start, err := env.SetAside(io.LimitReader(in, short))
	if err != nil || start.Size() == short {
		return nil, err
	}
	whole := format.NewSection(start)
	whole.Name = in.Name
	return whole, nil
}
