package convert

import (
	"context"
	"errors"
	"io/fs"
	"path"
	"strings"
)

// An FS is the tree of a source, as an [fs.FS] with ReadLink and Lstat. Its methods
// may be called from any goroutine.
//
// Symlinks are followed only within the tree. A hard link is a file like any other.
// The Sys of an [fs.FileInfo] is its [*Entry], without a body.
type FS struct {
	index *Index
	job   *Job
}

// NewFS reads all the entries of src, as [Run] would, and [Browses] their content: src
// must stay open until the FS is closed. Only content that src cannot open again, such
// as that of a compressed tar, is copied to temporary storage.
func NewFS(ctx context.Context, src Source, opts Options) (*FS, Report, error) {
	j := &Job{opts: opts, rescue: opts.KeepGoing}
	f, err := j.browse(ctx, src)
	return f, j.report, err
}

func (j *Job) browse(ctx context.Context, src Source) (*FS, error) {
	j.access = Browses
	if err := j.begin(ctx); err != nil {
		return nil, errors.Join(err, j.end())
	}
	index, err := j.index(j.pipeline(src))
	if err == nil {
		err = j.outcome()
	}
	j.report.Bytes = j.bytes.Load()
	if err != nil {
		return nil, errors.Join(j.cause(err), j.end())
	}
	return &FS{index: index, job: j}, nil
}

// Close releases the temporary files. No content can be read afterwards.
func (f *FS) Close() error { return f.job.end() }

// find returns the path in the index that name leads to. follow applies to a symlink
// at its end.
func (f *FS) find(op, name string, follow bool) (string, error) {
	// An archive's names need not be UTF-8, and what is listed must open.
	if !fs.ValidPath(strings.ToValidUTF8(name, "?")) {
		return "", &fs.PathError{Op: op, Path: name, Err: fs.ErrInvalid}
	}
	if file := f.index.find(name); file != nil && file.kind != TypeSymlink {
		return name, nil
	}
	// No symlink is on the way to a directory of the index, so the walk can start there.
	from, rest := splitPath(name)
	if dir := f.index.find(from); dir == nil || dir.kind != TypeDir {
		from, rest = ".", name
	}
	hops := maxHops
	found := f.walk(from, rest, follow, &hops)
	if found == "" {
		return "", &fs.PathError{Op: op, Path: name, Err: fs.ErrNotExist}
	}
	return found, nil
}

// walk goes from one path along another. It returns "" if that is missing, loops or
// leaves the tree.
func (f *FS) walk(at, rest string, followLast bool, hops *int) string {
	for more := true; more; {
		var name string
		name, rest, more = strings.Cut(rest, "/")
		if at == "" || f.index.find(at).kind != TypeDir {
			return ""
		}
		next := path.Join(at, name)
		file := f.index.find(next)
		switch {
		case file == nil:
			return ""
		case file.kind == TypeSymlink && (more || followLast):
			*hops--
			if *hops < 0 || path.IsAbs(file.more.link) {
				return ""
			}
			at = f.walk(at, file.more.link, true, hops)
		default:
			at = next
		}
	}
	return at
}

// Open implements [fs.FS]. A file is also an [io.ReaderAt] and an [io.Seeker].
//
// Reading a file from its start to its end verifies its checksums. Any other read goes
// straight to its offset if the format allows that, and then passes them over.
func (f *FS) Open(name string) (fs.File, error) {
	found, err := f.find("open", name, true)
	if err != nil {
		return nil, err
	}
	info := f.info(path.Base(name), found)
	if info.IsDir() {
		return &fsDir{fsys: f, info: info}, nil
	}
	return newFSFile(f.job, info), nil
}

// Lstat implements [fs.ReadLinkFS].
func (f *FS) Lstat(name string) (fs.FileInfo, error) {
	found, err := f.find("lstat", name, false)
	if err != nil {
		return nil, err
	}
	return f.info(path.Base(name), found), nil
}

// ReadLink implements [fs.ReadLinkFS].
func (f *FS) ReadLink(name string) (string, error) {
	found, err := f.find("readlink", name, false)
	if err != nil {
		return "", err
	}
	file := f.index.find(found)
	if file.kind != TypeSymlink {
		return "", &fs.PathError{Op: "readlink", Path: name, Err: fs.ErrInvalid}
	}
	return file.more.link, nil
}

// Entry returns a new entry for name, which a [Source] can yield. A file's body is a
// [*Stored] that lasts until the FS is closed. A symlink at the end of name is not followed.
func (f *FS) Entry(name string) (*Entry, error) {
	found, err := f.find("open", name, false)
	if err != nil {
		return nil, err
	}
	e := f.index.Entry(found)
	if e.Type == TypeFile {
		e.Body = f.job.check(e)
	}
	return e, nil
}

func (f *FS) info(name, path string) fsInfo { return fsInfo{name, path, f.index.find(path)} }
