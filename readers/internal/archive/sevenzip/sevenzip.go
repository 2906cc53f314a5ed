// Package sevenzip reads 7z. An archive is, in little-endian:
//
//	0   magic, two bytes of version, u32 CRC of the next 20 bytes
//	12  u64 offset, counted from 32, u64 size and u32 CRC of the header
//	32  the packed bytes, and last the header
//
// Files are compressed in blocks, often many to one. A block may be encrypted, as may
// the header.
package sevenzip

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/split"
)

// Format is 7z.
var Format = format.Format{Name: "7z", Match: byteio.Magic(magic), Open: open}

const magic = "7z\xbc\xaf\x27\x1c"

type reader struct {
	env     *format.Env
	in      *format.Input
	archive *io.SectionReader
	lock    *format.Lock
	keys    keys
	namer   format.Namer

	files   []file
	next    int      // in files
	decoder *decoder // of the last file that was read
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	archive, err := in.Random(env)
	if err != nil {
		return nil, err
	}
	layer.Verifies("checksum of each file")
	header, crc, err := findHeader(archive)
	if errors.Is(err, convert.ErrTruncated) {
		return nil, cmp.Or(in.IfCut, fmt.Errorf("%w, or is the first part of a split (multi-volume) 7z", err))
	}
	if err != nil {
		return nil, err
	}
	r := &reader{env: env, in: in, archive: archive, lock: format.NewLock(env, "the 7z archive")}
	if err := r.readHeader(header, crc); err != nil {
		return nil, fmt.Errorf("the 7z archive's header: %w", err)
	}
	if err := r.checkPassword(); err != nil {
		return nil, err
	}
	in.Own(r)
	return r, nil
}

// IsCut reports whether file is the start of a 7z, without its end.
func IsCut(file *io.SectionReader) bool {
	if !split.StartsWith(file, magic) {
		return false
	}
	_, _, err := findHeader(file)
	return errors.Is(err, convert.ErrTruncated)
}

func (r *reader) Next() (*convert.Entry, error) {
	for r.next < len(r.files) {
		f := &r.files[r.next]
		r.next++
		if !f.anti {
			return r.entry(f), nil
		}
		if name := path.Clean(f.path()); r.env.Job.Selects(name) {
			r.env.Job.Lose(name, "a 7z's anti-items, which delete the files of an earlier archive, are not applied")
		}
	}
	return nil, io.EOF
}
