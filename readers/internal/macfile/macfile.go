// Package macfile is what MacBinary, BinHex and AppleSingle share. Each holds one file
// of a classic Mac: its data fork, its resource fork and its Finder info.
package macfile

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codepage"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
)

// A File is what was found in one of the formats.
type File struct {
	Name       string // "" if none is stored
	FinderInfo [32]byte
	Modified   time.Time

	Data, ResourceFork Fork
	// Dropped is as in convert.Entry.
	Dropped []string
}

// A Fork is some bytes of a file, which may be none.
type Fork struct {
	Bytes *io.SectionReader
	// Err says why they cannot be trusted.
	Err error
}

// Comments is a kind of detail that is dropped.
const Comments = "Finder comments"

// ForkAt returns the fork that lies in a range of file, or should.
func ForkAt(file *io.SectionReader, where byteio.Range) Fork {
	if where.Size > 0 && !where.Within(file.Size()) {
		return Fork{Err: convert.ErrTruncated}
	}
	return Fork{Bytes: io.NewSectionReader(file, where.Offset, where.Size)}
}

// DecodeName reads a name in the code page that was asked for, or else in Mac Roman.
func DecodeName(env *format.Env, raw []byte) (string, error) {
	return codepage.DecodeName(cmp.Or[encoding.Encoding](env.Encoding, charmap.Macintosh), string(raw))
}

// Entry returns f as format.Format.MacFile does. in is what f was found in.
//
// A resource fork is often all that such a file has. Damage to it therefore fails the
// entry, except in a rescue, which keeps the data.
func (f *File) Entry(env *format.Env, in *format.Input) (*convert.Entry, *io.SectionReader, error) {
	e := &convert.Entry{Path: f.path(in), Mode: meta.DefaultMode(convert.TypeFile), ModTime: f.Modified, Dropped: f.Dropped, Err: f.Data.Err}
	if e.Err != nil {
		return e, nil, nil
	}
	var attrs []convert.Xattr
	if !byteio.IsZero(f.FinderInfo[:]) {
		attrs = append(attrs, convert.Xattr{Name: "com.apple.FinderInfo", Value: f.FinderInfo[:]})
	}
	switch resources, err := f.ResourceFork.readAll(); {
	case convert.IsFatal(err):
		return nil, nil, err
	case err != nil && env.Job.Rescuing():
		env.Job.LeaveOut(e.Path, forkError(err))
	case err != nil:
		e.Err = forkError(err)
		return e, nil, nil
	case len(resources) > 0:
		attrs = append(attrs, convert.Xattr{Name: forkAttribute, Value: resources})
	}
	meta.AddXattrs(e, attrs)
	data := cmp.Or(f.Data.Bytes, io.NewSectionReader(strings.NewReader(""), 0, 0))
	e.Size = data.Size()
	e.Body = convert.Section(data)
	return e, data, nil
}

func forkError(err error) error { return fmt.Errorf("its resource fork: %w", err) }

// path spells the name as macOS gives it to programs. One that would be no name there is
// replaced by the input's.
func (f *File) path(in *format.Input) string {
	if f.Name == "" || f.Name == "." || f.Name == ".." {
		return new(format.Namer).Next(in)
	}
	return strings.NewReplacer("/", ":", "\x00", "\u2400").Replace(f.Name)
}

func (f Fork) readAll() ([]byte, error) {
	if f.Err != nil || f.Bytes == nil {
		return nil, f.Err
	}
	if err := limit.AttributeSize.Check(f.Bytes.Size()); err != nil {
		return nil, err
	}
	return byteio.ReadRange(f.Bytes, byteio.Range{Size: f.Bytes.Size()})
}
