// Package zipfile reads zip by its central directory, the only place where modes
// and symlinks are marked.
package zipfile

import (
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"log/slog"
	"path"
	"strings"

	"github.com/klauspost/compress/zip"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/member"
	"github.com/unapple/unapple/readers/internal/sidecar"
)

var (
	// Format is a zip that starts as one.
	Format = format.Format{Name: "zip", Match: format.Magic(localMagic, "PK\x05\x06", "PK\x07\x08"+localMagic, "PK00"+localMagic), Open: open}
	// Appended is a zip behind something else, such as a self-extractor.
	Appended = format.Format{Name: "zip", Outermost: true, Open: open, MatchFile: func(file *io.SectionReader) bool {
		z, err := zip.NewReader(file, file.Size())
		return err == nil && len(z.File) > 0
	}}
)

const (
	flagEncrypted  = 1
	flagDescriptor = 1 << 3
	flagUTF8       = 1 << 11
)

// A file is an entry's header and the way to its packed bytes.
type file struct {
	*zip.FileHeader
	offset func() (int64, error)

	name    string // decoded
	nameErr error
}

type reader struct {
	zip   *io.SectionReader
	files []*file
	end   error
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	section, err := in.Random(env)
	if err != nil {
		return nil, err
	}
	r := &reader{zip: section, end: io.EOF}
	layer.Verifies("CRC-32 of each file")
	if r.files, err = readDirectory(env.Job, section, layer); err != nil {
		if _, overLimit := errors.AsType[*limit.Error](err); overLimit || !env.Job.Rescuing() {
			return nil, err
		}
		r.files, r.end = scan(env.Job, section), fmt.Errorf("%w; without it, modes are lost and symlinks come out as files", err)
	}
	for _, f := range r.files {
		f.name, f.nameErr = decodeName(f.FileHeader, env.Encoding)
	}
	if !env.Raw {
		r.files = sidecarsFirst(r.files)
	}
	return convert.SourceFunc(func() (*convert.Entry, error) {
		if len(r.files) == 0 {
			return nil, r.end
		}
		f := r.files[0]
		r.files[0], r.files = nil, r.files[1:]
		e := f.entry()
		if e.Err == nil {
			e.Err = r.addContent(e, f, env)
		}
		return e, nil
	}), nil
}

func readDirectory(job *convert.Job, section *io.SectionReader, layer *format.Layer) ([]*file, error) {
	z, err := zip.NewReader(section, section.Size())
	if errors.Is(err, zip.ErrFormat) || errors.Is(format.Cut(err), convert.ErrTruncated) {
		return nil, errors.New("the zip's directory is missing or damaged, as when a file is cut short")
	} else if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, fmt.Errorf("the zip's directory: %w", err)
	}
	if err := job.Check(limit.Entries, int64(len(z.File))); err != nil {
		return nil, err
	}
	if z.Comment != "" {
		layer.Add(slog.String("comment", z.Comment))
	}
	layer.Add(slog.Int("members", len(z.File)))
	files := make([]*file, len(z.File))
	room := uint64(section.Size())
	for i, f := range z.File {
		// Entries that overlap are how a small zip unpacks to petabytes.
		if f.CompressedSize64 > room {
			return nil, &convert.EntryError{Path: f.Name, Err: errors.New("the zip's entries overlap, or declare more bytes than it holds")}
		}
		room -= f.CompressedSize64
		files[i] = &file{FileHeader: &f.FileHeader, offset: f.DataOffset}
	}
	return files, nil
}

// sidecarsFirst moves each sidecar to just before its owner.
func sidecarsFirst(files []*file) []*file {
	byOwner := map[string][]*file{}
	for _, f := range files {
		if owner, ok := sidecar.Owner(f.name); ok && !strings.HasSuffix(f.name, "/") {
			byOwner[owner] = append(byOwner[owner], f)
		}
	}
	if len(byOwner) == 0 {
		return files
	}
	ordered, placed := make([]*file, 0, len(files)), map[*file]bool{}
	owners := map[string]bool{}
	for _, f := range files {
		if name := path.Clean(f.name); byOwner[name] != nil && !strings.HasPrefix(path.Base(name), "._") {
			owners[name] = true
			for _, s := range byOwner[name] {
				placed[s] = true
			}
		}
	}
	for _, f := range files {
		if name := path.Clean(f.name); owners[name] {
			ordered, owners[name] = append(ordered, byOwner[name]...), false
		}
		if !placed[f] {
			ordered = append(ordered, f)
		}
	}
	return ordered
}

func (r *reader) addContent(e *convert.Entry, f *file, env *format.Env) error {
	if e.Type != convert.TypeFile && e.Type != convert.TypeSymlink {
		return nil
	}
	if int64(f.UncompressedSize64) < 0 {
		return errors.New("its size is not a valid number")
	}
	if e.Type == convert.TypeFile {
		e.Size, e.Body = int64(f.UncompressedSize64), r.body(f)
		return nil
	}
	if err := limit.PathLength.Check(int64(f.UncompressedSize64)); err != nil {
		return err
	}
	target, err := io.ReadAll(r.body(f))
	if e.Link = string(target); err == nil && env.Encoding != nil && f.Flags&flagUTF8 == 0 {
		e.Link, err = format.DecodeName(env.Encoding, e.Link)
	}
	return err
}

// body finds the packed bytes only when they are wanted.
func (r *reader) body(f *file) *convert.Stored {
	body := &convert.Stored{Open: func() (io.ReadCloser, error) {
		m, err := r.member(f)
		if err != nil {
			return nil, err
		}
		return m.Body().Open()
	}}
	if f.Method == zip.Deflate {
		body.Deflated = func() (*io.SectionReader, uint32, error) {
			m, err := r.member(f)
			if err != nil {
				return nil, 0, err
			}
			return m.Body().Deflated()
		}
	}
	return body
}

type method struct {
	name  string
	codec *codec.Codec
}

var methods = map[uint16]method{
	0: {"store", codec.Stored}, 8: {"deflate", codec.Deflate}, 9: {"Deflate64", codec.Deflate64},
	12: {"bzip2", codec.Bzip2}, 14: {"LZMA", codec.ZipLZMA}, 20: {"zstd", codec.Zstd}, 93: {"zstd", codec.Zstd}, 95: {"xz", codec.XZ},
	1: {name: "shrink"}, 2: {name: "reduce"}, 3: {name: "reduce"}, 4: {name: "reduce"}, 5: {name: "reduce"}, 6: {name: "implode"},
	94: {name: "MP3"}, 96: {name: "JPEG"}, 97: {name: "WavPack"}, 98: {name: "PPMd"}, 99: {name: "AES"},
}

func methodName(id uint16) string {
	if m, ok := methods[id]; ok {
		return m.name
	}
	return fmt.Sprint(id)
}

func (r *reader) member(f *file) (*member.Member, error) {
	m := &member.Member{
		Size: int64(f.UncompressedSize64), Codec: methods[f.Method].codec,
		PlainSum: member.Digest{Name: "CRC-32", New: func() hash.Hash { return crc32.NewIEEE() }, Want: fmt.Sprintf("%08x", f.CRC32)},
	}
	switch {
	case f.Flags&flagEncrypted != 0:
		return nil, format.Unsupported("this is an encrypted zip, which is not supported")
	case m.Codec == nil:
		return nil, format.Unsupported("the zip method %s is not supported", methodName(f.Method))
	}
	offset, err := f.offset()
	if errors.Is(err, zip.ErrFormat) {
		err = errors.New("its local header is damaged")
	}
	m.Packed = io.NewSectionReader(r.zip, offset, int64(f.CompressedSize64))
	return m, format.Cut(err)
}
