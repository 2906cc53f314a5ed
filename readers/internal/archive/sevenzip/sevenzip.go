// Package sevenzip reads 7z through github.com/bodgit/sevenzip, which parses the
// header and joins up the decoders. Files are packed in streams, often many to one,
// and a stream may be encrypted, as may the header.
//
// An archive starts with these, in little-endian:
//
//	0   magic, two bytes of version, u32 CRC of the next 20 bytes
//	12  u64 offset from here on, u64 size and u32 CRC of the header
package sevenzip

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"reflect"
	"strings"

	lib "github.com/bodgit/sevenzip"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is 7z.
var Format = format.Format{Name: "7z", Match: format.Magic("7z\xbc\xaf\x27\x1c"), Open: open}

const startSize = 32

type reader struct {
	env   *format.Env
	in    *format.Input
	input *input
	files []*lib.File
	next  int
	namer format.Namer
	body  *body // of the last entry

	encrypted map[int]bool // by stream, for those that have been looked at
	asked     bool         // for the password
	locked    error        // why there is none
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	file, err := in.Random(env)
	if err != nil {
		return nil, err
	}
	layer.Verifies("checksum of each file")
	r := &reader{env: env, in: in, input: &input{file: file}, encrypted: map[int]bool{}}
	empty, err := checkStart(file, in.Name)
	if err != nil {
		return nil, err
	}
	if empty {
		return r, nil
	}
	if err := r.readHeader(); err != nil {
		return nil, err
	}
	if err := env.Job.Check(limit.Entries, int64(len(r.files))); err != nil {
		return nil, err
	}
	if err := r.checkPassword(); err != nil {
		return nil, err
	}
	in.Own(r)
	return r, nil
}

// checkStart finds the two archives that have no header: an empty one, and one whose
// end is missing.
func checkStart(file *io.SectionReader, name string) (empty bool, err error) {
	le := binary.LittleEndian
	var start [startSize]byte
	if _, err := file.ReadAt(start[:], 0); err != nil {
		return false, format.Cut(err)
	}
	if crc32.ChecksumIEEE(start[12:]) != le.Uint32(start[8:]) {
		return false, fmt.Errorf("the 7z archive's first header: %w", convert.ErrChecksum)
	}
	offset := le.Uint64(start[12:])
	size := le.Uint64(start[20:])
	if room := uint64(file.Size() - startSize); offset <= room && size <= room-offset {
		return offset == 0 && size == 0, nil
	}
	if volume := format.VolumeByName(name); volume != nil {
		return false, volume
	}
	return false, fmt.Errorf("%w, or is the first volume of a split 7z, to be joined with: cat NAME.7z.[0-9]* > NAME.7z", convert.ErrTruncated)
}

// parse reads the header, and returns files that decrypt with the password.
func (r *reader) parse(password string) (files []*lib.File, err error) {
	defer codec.Contain(&err)
	archive, err := lib.NewReaderWithPassword(r.input, r.input.file.Size(), password)
	if err != nil {
		return nil, err
	}
	return archive.File, nil
}

func (r *reader) Next() (*convert.Entry, error) {
	if err := r.Close(); err != nil {
		return nil, err
	}
	if r.next == len(r.files) {
		return nil, io.EOF
	}
	f := r.files[r.next]
	index := r.next
	r.next++

	e := r.entry(f)
	r.body = &body{open: func() (io.ReadCloser, error) { return r.openFile(index) }, want: f.CRC32}
	switch e.Type {
	case convert.TypeFile:
		e.Size = int64(f.UncompressedSize)
		e.Body = r.body
	case convert.TypeSymlink:
		e.Link, e.Err = format.ReadTarget(r.body, int64(f.UncompressedSize))
	}
	if e.Size < 0 {
		e.Err = errors.New("its size is not a valid number")
	}
	return e, nil
}

func (r *reader) entry(f *lib.File) *convert.Entry {
	e := &convert.Entry{Path: pathOf(f), ModTime: f.Modified.UTC()}
	e.Type, e.Mode = format.FromFileMode(f.Mode())
	switch {
	case isFolder(f):
		e.Type = convert.TypeDir
	case e.Type == convert.TypeDir, e.Type == convert.TypeSymlink:
	case f.UncompressedSize > 0, f.Name == "":
		e.Type = convert.TypeFile // 7-Zip gives what it reads from a pipe the mode of a FIFO
	}
	if f.Attributes&unixExtension == 0 {
		e.Mode = format.DefaultMode(e.Type)
	}
	if e.Path == "" && e.Type != convert.TypeDir {
		e.Path = r.namer.Next(r.in)
	}
	return e
}

// unixExtension marks attributes that have a Unix mode in their high half.
const unixExtension = 0x8000

func pathOf(f *lib.File) string {
	if f.Attributes&unixExtension != 0 {
		return f.Name
	}
	return strings.ReplaceAll(f.Name, `\`, "/")
}

// isFolder finds the folders of writers that store no attributes. The format marks a
// folder as having no stream and not being an empty file, which the library parses but
// does not export.
func isFolder(f *lib.File) bool {
	if f.Attributes != 0 || f.UncompressedSize != 0 {
		return false
	}
	header := reflect.ValueOf(f.FileHeader)
	noStream := header.FieldByName("isEmptyStream")
	emptyFile := header.FieldByName("isEmptyFile")
	return noStream.Kind() == reflect.Bool && emptyFile.Kind() == reflect.Bool && noStream.Bool() && !emptyFile.Bool()
}

// Close ends the last entry's body.
func (r *reader) Close() error {
	if r.body == nil {
		return nil
	}
	last := r.body
	r.body = nil
	return last.Close()
}

// A body opens its file on the first read, and checks the CRC, which the library
// does not.
type body struct {
	open func() (io.ReadCloser, error)
	want uint32 // zero stands for none

	file    io.ReadCloser
	content io.Reader
	crc     uint32
	err     error
}

func (b *body) Read(p []byte) (n int, err error) {
	if b.file == nil && b.err == nil {
		b.err = b.start()
	}
	if b.err != nil {
		return 0, b.err
	}
	n, err = b.content.Read(p)
	b.crc = crc32.Update(b.crc, crc32.IEEETable, p[:n])
	if err == io.EOF && b.want != 0 && b.crc != b.want {
		err = fmt.Errorf("CRC-32: %w", convert.ErrChecksum)
	}
	b.err = explain(err)
	return n, b.err
}

func (b *body) start() (err error) {
	defer codec.Contain(&err)
	if b.file, err = b.open(); err != nil {
		return explain(err)
	}
	b.content = codec.Guard(b.file)
	return nil
}

// Close hands the stream's decoder on to the next file in it.
func (b *body) Close() (err error) {
	defer codec.Contain(&err)
	if b.file == nil {
		return nil
	}
	return b.file.Close()
}

// explain takes the library's wrapping off an error.
func explain(err error) error {
	if read, ok := errors.AsType[*lib.ReadError](err); ok {
		err = read.Err
	}
	switch {
	case err == nil, err == io.EOF:
		return err
	case strings.Contains(err.Error(), "unsupported compression algorithm"): // it exports no such error
		return format.Unsupported("its 7z method is not one of 7-Zip's, and is not supported")
	}
	return format.Cut(err)
}
