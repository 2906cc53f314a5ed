package zipfile

import (
	"errors"
	"io"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/sidecar"
)

// macFolder is where Archive Utility looks for a zip's sidecars.
const macFolder = "__MACOSX"

func (z *sink) Close() error {
	if err := z.finish(); err != nil {
		return errors.Join(err, z.Abort())
	}
	if err := z.release(); err != nil {
		return errors.Join(err, z.out.Discard())
	}
	return z.out.Commit(z.Job.Context())
}

func (z *sink) finish() error {
	if err := z.Wait(); err != nil {
		return err
	}
	// Only now is it known which names are free for sidecars.
	if err := z.writeSidecars(); err != nil {
		return err
	}
	// Compacting moves entries, so the directory of their offsets comes after it.
	if err := z.compact(); err != nil {
		return err
	}
	return z.writeDirectory()
}

// Abort leaves a stream without its central directory, which no reader accepts.
func (z *sink) Abort() error {
	err := z.out.Discard() // first, so that the tasks fail at their next write
	z.Drop()
	_ = z.Wait() // it can only repeat the error that caused the abort
	return errors.Join(err, z.release())
}

func (z *sink) release() error {
	return errors.Join(z.Held.Close(), z.linkable.Close(), z.sidecars.Close())
}

func (z *sink) writeSidecars() error {
	// A symlink in that folder, in any letter case, would lead sidecars astray.
	blocked := false
	for r := range z.index.live() {
		blocked = blocked || r.is(unixSymlink) && strings.HasPrefix(convert.FoldPath(z.index.path(r)), convert.FoldPath(macFolder))
	}
	return z.sidecars.Each(func(owner *convert.Entry) error {
		name := macFolder + "/" + sidecar.Name(owner.Path)
		missing, free := z.missingParents(name)
		if blocked || !free {
			z.Job.Lose(owner.Path, sidecar.LossName)
			return nil
		}
		owner.ModTime = time.Unix(int64(z.index.find(owner.Path).seconds), 0)
		for _, dir := range slices.Backward(missing) {
			if err := z.Write(&convert.Entry{Path: dir, Type: convert.TypeDir, Mode: 0o755, ModTime: owner.ModTime}); err != nil {
				return err
			}
		}
		if err := z.Write(sidecar.New(z.Job, name, owner, owner.Xattrs)); err != nil {
			return err
		}
		return z.Wait() // the next one looks at the index
	})
}

// missingParents returns them innermost first, and whether name can be added.
func (z *sink) missingParents(name string) (missing []string, free bool) {
	if z.index.find(name) != nil {
		return nil, false
	}
	for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
		if r := z.index.find(dir); r != nil {
			return missing, r.is(unixDir)
		}
		missing = append(missing, dir)
	}
	return missing, true
}

// compact closes the gaps that replaced entries leave in a file, so that a reader
// that walks the local headers does not meet a path twice either.
func (z *sink) compact() error {
	file := z.out.Temp
	if file == nil {
		return nil
	}
	if err := z.out.Flush(); err != nil {
		return err
	}
	var end int64
	for r := range z.index.live() {
		size := r.end - r.start
		if r.start != end {
			if err := z.copy(io.NewOffsetWriter(file, end), io.NewSectionReader(file, r.start, size), size); err != nil {
				return z.out.Explain(err)
			}
		}
		r.start, end = end, end+size
	}
	if end == z.out.Offset {
		return nil
	}
	z.out.Offset = end
	if _, err := file.Seek(end, io.SeekStart); err != nil {
		return z.out.Explain(err)
	}
	return z.out.Explain(file.Truncate(end))
}

func (z *sink) writeDirectory() error {
	start, count := z.out.Offset, 0
	for r := range z.index.live() {
		z.header = r.appendCentral(z.header[:0], z.index.path(r))
		count++
		if _, err := z.out.Write(z.header); err != nil {
			return err
		}
	}
	_, err := z.out.Write(appendEnd(nil, count, start, z.out.Offset))
	return err
}
