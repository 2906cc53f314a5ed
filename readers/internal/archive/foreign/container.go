package foreign

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"iter"
	"strings"

	"github.com/bodgit/sevenzip"
	"github.com/mholt/archives"
	"github.com/nwaples/rardecode/v2"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// A source turns the library's callbacks into a stream of entries.
type source struct {
	next func() (archives.FileInfo, bool)
	stop func()
	err  error
	body *body
}

func container(name, magic string, f archives.Extraction) format.Format {
	return format.Format{Name: name, Match: format.Magic(magic),
		Open: func(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
			file, err := in.Random(env)
			if err != nil {
				return nil, err
			}
			layer.Verifies("checksum of each file")
			s := new(source)
			s.next, s.stop = iter.Pull(func(yield func(archives.FileInfo) bool) {
				defer codec.Contain(&s.err)
				s.err = f.Extract(env.Ctx, io.NewSectionReader(file, 0, file.Size()), func(_ context.Context, info archives.FileInfo) error {
					if !yield(info) {
						return fs.SkipAll
					}
					return nil
				})
			})
			in.Own(s)
			return s, nil
		}}
}

func (s *source) Close() error {
	s.stop()
	return s.closeBody()
}

func (s *source) closeBody() error {
	b := s.body
	if s.body = nil; b == nil || b.file == nil {
		return nil
	}
	return b.file.Close()
}

func (s *source) Next() (*convert.Entry, error) {
	if err := s.closeBody(); err != nil {
		return nil, err
	}
	info, ok := s.next()
	if !ok {
		if s.err != nil {
			return nil, explain(s.err)
		}
		return nil, io.EOF
	}
	s.body = &body{open: info.Open}
	e := &convert.Entry{Path: info.NameInArchive, ModTime: info.ModTime().UTC(), Size: info.Size(), Body: contained{s.body}}
	e.Type, e.Mode = format.FromFileMode(info.Mode())
	hasMode := true
	switch h := info.Header.(type) {
	case sevenzip.FileHeader:
		const unixExtension = 0x8000
		hasMode, s.body.want = h.Attributes&unixExtension != 0, h.CRC32
		if !hasMode {
			e.Path = strings.ReplaceAll(e.Path, `\`, "/")
		}
	case *rardecode.FileHeader:
		hasMode = h.HostOS == rardecode.HostOSUnix
		fillFromRar(e, h)
	}
	if !hasMode {
		e.Mode = format.DefaultMode(e.Type)
	}
	if e.Type == convert.TypeSymlink && e.Link == "" {
		var target []byte
		if e.Err = limit.PathLength.Check(e.Size); e.Err == nil {
			target, e.Err = io.ReadAll(io.LimitReader(e.Body, e.Size+1))
		}
		e.Link = string(target)
	}
	if e.Type != convert.TypeFile {
		e.Size, e.Body = 0, nil
	}
	return e, nil
}

func fillFromRar(e *convert.Entry, h *rardecode.FileHeader) {
	if e.Linked = true; h.UnKnownSize {
		e.Size = convert.UnknownSize
	}
	switch h.LinkType {
	case rardecode.LinkTypeNone:
	case rardecode.LinkTypeHardLink, rardecode.LinkTypeFileCopy:
		e.Type, e.Link = convert.TypeHardLink, h.LinkTarget
	default:
		e.Type, e.Link = convert.TypeSymlink, h.LinkTarget
	}
}

// A body opens its file on the first read. It checks the CRC of a 7z file, which
// the library does not; zero stands for none.
type body struct {
	open      func() (fs.File, error)
	file      fs.File
	crc, want uint32
}

func (b *body) Read(p []byte) (n int, err error) {
	if b.file == nil {
		if b.file, err = b.open(); err != nil {
			return 0, err
		}
	}
	n, err = b.file.Read(p)
	if b.crc = crc32.Update(b.crc, crc32.IEEETable, p[:n]); err == io.EOF && b.want != 0 && b.crc != b.want {
		err = fmt.Errorf("CRC-32: %w", convert.ErrChecksum)
	}
	return n, err
}

func explain(err error) error {
	read, is7z := errors.AsType[*sevenzip.ReadError](err)
	switch {
	case is7z && read.Encrypted:
		return format.Unsupported("this is an encrypted 7z archive, which is not supported")
	case errors.Is(err, rardecode.ErrArchiveEncrypted), errors.Is(err, rardecode.ErrArchivedFileEncrypted):
		return format.Unsupported("this is an encrypted rar archive, which is not supported")
	case errors.Is(err, rardecode.ErrMultiVolume):
		return format.Unsupported("this is one volume of a rar archive in several, which is not supported")
	}
	return format.Cut(err)
}
