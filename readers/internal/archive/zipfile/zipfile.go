// Package zipfile reads zip by its central directory, the only place where modes
// and symlinks are marked. Integers are little-endian:
//
//	for each entry: a local header, the packed bytes, perhaps a descriptor
//	the directory: a header for each entry
//	perhaps a zip64 end record and its locator
//	the end record, and a comment
//
// The directory is parsed here because libraries refuse the zips whose numbers are
// not quite as the specification has them, and widely used programs write those.
package zipfile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"log/slog"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/split"
)

var (
	// Format is a zip that starts as one.
	Format = format.Format{Name: "zip", Open: open, Match: byteio.Magic(localMagic, endMagic, splitMagic+localMagic, "PK00"+localMagic)}
	// Appended is a zip behind something else, such as a self-extractor.
	Appended = format.Format{Name: "zip", Open: open, Outermost: true, MatchFile: endsAsZip}
)

var le = binary.LittleEndian

const (
	flagEncrypted  = 1
	flagDescriptor = 1 << 3
	flagStrong     = 1 << 6
	flagUTF8       = 1 << 11
)

// A file is an entry's header.
type file struct {
	rawName, comment       string
	extra                  []byte
	creator, readerVersion uint16
	flags, method          uint16
	clock, date            uint16
	crc, attributes        uint32
	disk                   uint32 // the part that the local header is in

	packed, size int64
	offset       int64 // of the local header, in the input
	wide         bool  // a zip64 field has given some of these three
	cut          bool  // the input ends inside the entry

	name     string // decoded
	nameErr  error
	isParent bool // it is empty, and other names lie below its own
}

type reader struct {
	env   *format.Env
	in    *format.Input
	zip   *io.SectionReader
	files []*file // that are still to come
	end   error

	wrapped bool // the offsets were stored modulo 4 GiB
	namer   format.Namer

	lock *format.Lock
	// passwords has the one that fitted or, if none did, all that were tried: each file
	// is encrypted by itself, and others may have another.
	passwords [][]byte
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	section, err := in.Random(env)
	if err != nil {
		return nil, err
	}
	r := &reader{env: env, in: in, zip: section, end: io.EOF, lock: format.NewLock(env, "the zip")}
	layer.Verifies("CRC-32 of each file")
	if err := r.readDirectory(layer); err != nil {
		if _, overLimit := errors.AsType[*limit.Error](err); overLimit || !env.Job.Rescuing() {
			return nil, err
		}
		r.files = scan(env.Job, r.zip)
		r.end = err
		if len(r.files) > 0 {
			r.end = fmt.Errorf("%w; without the directory, modes are lost and symlinks come out as files", err)
		}
	}
	r.decodeNames()
	if err := r.checkPassword(layer); err != nil {
		return nil, err
	}
	if !env.Raw {
		r.files = sidecarsFirst(r.files)
	}
	return r, nil
}

func (r *reader) readDirectory(layer *format.Layer) error {
	end, err := findEnd(r.zip)
	if err != nil {
		return r.explain(err)
	}
	dir, err := end.readDirectory(r.env.Job, r.zip)
	// Some programs give a whole zip the number of a later part.
	isWhole := err == nil && (len(dir.files) == 0 || hasLocalHeader(r.zip, dir.files[0], dir.files[0].offset))
	if end.disk != 0 && !isWhole && (err == nil || errors.Is(err, errNoDirectory)) {
		if err := r.joinParts(end, layer); err != nil {
			return err
		}
		dir, err = end.readSplitDirectory(r.env.Job, r.zip)
	}
	if err != nil {
		return r.explain(err)
	}
	if len(dir.files) > 0 && dir.files[0].offset < 0 {
		return r.explain(errNoStart)
	}
	if dir.wrapped {
		unwrap(r.zip, dir)
	}
	room := r.zip.Size()
	for _, f := range dir.files {
		// Entries that overlap are how a small zip unpacks to petabytes.
		if f.packed < 0 || f.packed > room {
			return &convert.EntryError{Path: f.rawName, Err: errors.New("the zip's entries overlap, or declare more bytes than it holds")}
		}
		room -= f.packed
	}
	if dir.base > int64(len(splitMagic)) && hasMagic(r.zip, 0, localMagic) {
		r.env.Job.Warn(fmt.Sprintf("only the zip at the end was read; the %d bytes before it start as another", dir.base))
	}
	if end.comment != "" {
		layer.Add(slog.String("comment", end.comment))
	}
	layer.Add(slog.Int("members", len(dir.files)))
	r.files = dir.files
	r.wrapped = dir.wrapped
	return nil
}

var errNoStart = errors.New("the zip's start is missing, as in the last part of a split (multi-volume) archive")

// explain tells a missing part from damage.
func (r *reader) explain(err error) error {
	if !errors.Is(err, errNoDirectory) && !errors.Is(err, errNoStart) {
		return fmt.Errorf("the zip's directory: %w", err)
	}
	if missing := cmp.Or(r.in.IfCut, lacksLastPart(r.env, r.in), split.LacksStart(r.env, r.in)); missing != nil {
		return missing
	}
	if hasMagic(r.in.Section(), 0, splitMagic) {
		return split.NewSet(r.env, r.in, "zip").Missing("")
	}
	return err
}

func (r *reader) Next() (*convert.Entry, error) {
	if len(r.files) == 0 {
		return nil, r.end
	}
	f := r.files[0]
	r.files[0] = nil
	r.files = r.files[1:]
	e := f.entry()
	if e.Err == nil {
		e.Err = r.addContent(e, f)
	}
	return e, nil
}

// hasMagic reports whether the four bytes at an offset are these.
func hasMagic(zip *io.SectionReader, offset int64, magic string) bool {
	var found [4]byte
	_, err := zip.ReadAt(found[:], offset)
	return err == nil && string(found[:]) == magic
}
