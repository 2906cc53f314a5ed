package writers

import (
	"cmp"
	"errors"
	"io"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
)

// macFolder is where Archive Utility looks for a zip's sidecars.
const macFolder = "__MACOSX"

func (z *zipSink) Close() error {
	for _, step := range []func() error{z.wait, z.writeSidecars, z.compact, z.writeDirectory} {
		if err := step(); err != nil {
			return errors.Join(err, z.Abort())
		}
	}
	if err := z.release(); err != nil {
		return errors.Join(err, z.out.discard())
	}
	return z.out.commit(z.job.Context())
}

// Abort leaves a stream without its central directory, which no reader accepts.
func (z *zipSink) Abort() error {
	err := z.out.discard() // first, so that the tasks fail at their next write
	z.current = nil
	_ = z.wait() // it can only repeat the error that caused the abort
	return errors.Join(err, z.release())
}

func (z *zipSink) release() error {
	return errors.Join(z.held.Close(), z.linkable.Close(), z.sidecars.values.Close())
}

func (z *zipSink) writeSidecars() error {
	// A symlink in that folder, in any letter case, would lead sidecars astray.
	blocked := false
	for r := range z.index.live() {
		blocked = blocked || r.is(unixSymlink) && strings.HasPrefix(convert.FoldPath(z.index.path(r)), convert.FoldPath(macFolder))
	}
	return z.sidecars.each(func(owner *convert.Entry) error {
		name := macFolder + "/" + sidecarName(owner.Path)
		missing, free := z.missingParents(name)
		if blocked || !free {
			z.job.Lose(owner.Path, lossSidecarName)
			return nil
		}
		owner.ModTime = time.Unix(int64(z.index.find(owner.Path).seconds), 0)
		for _, dir := range slices.Backward(missing) {
			if err := z.Write(&convert.Entry{Path: dir, Type: convert.TypeDir, Mode: 0o755, ModTime: owner.ModTime}); err != nil {
				return err
			}
		}
		return cmp.Or(z.Write(newSidecar(z.job, name, owner, owner.Xattrs)), z.wait())
	})
}

// missingParents returns them innermost first, and whether name can be added.
func (z *zipSink) missingParents(name string) (missing []string, free bool) {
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
func (z *zipSink) compact() error {
	file := z.out.temp
	if file == nil {
		return nil
	}
	if err := z.out.flush(); err != nil {
		return err
	}
	var end int64
	for r := range z.index.live() {
		size := r.end - r.start
		if r.start != end {
			if err := copyContent(io.NewOffsetWriter(file, end), io.NewSectionReader(file, r.start, size), size); err != nil {
				return z.out.explain(err)
			}
		}
		r.start, end = end, end+size
	}
	if end == z.out.offset {
		return nil
	}
	z.out.offset = end
	_, err := file.Seek(end, io.SeekStart)
	return z.out.explain(cmp.Or(err, file.Truncate(end)))
}

func (z *zipSink) writeDirectory() error {
	start, count := z.out.offset, 0
	for r := range z.index.live() {
		z.header, count = r.appendCentral(z.header[:0], z.index.path(r)), count+1
		if _, err := z.out.Write(z.header); err != nil {
			return err
		}
	}
	_, err := z.out.Write(appendEnd(nil, count, start, z.out.offset))
	return err
}
