// Package rar reads RAR, versions 2 to 7, through github.com/nwaples/rardecode. The
// content of a file may be encrypted, as may all the headers.
package rar

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/nwaples/rardecode/v2"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is rar.
var Format = format.Format{Name: "rar", Match: format.Magic(magic), Open: open}

const magic = "Rar!\x1a\x07"

type reader struct {
	env   *format.Env
	in    *format.Input
	file  *io.SectionReader
	namer format.Namer

	cursor *cursor
	end    error // what stands for the end of the archive

	originals originals
	kept      map[int]keptContent // by the number of an original

	lock     *format.Lock
	options  []rardecode.Option // the password, once there is one
	unlocked bool               // the cursor has it
}

// A cursor is the library's reader, at some entry.
type cursor struct {
	*rardecode.Reader
	header *rardecode.FileHeader
	count  int // of the headers read
}

// cursorAt starts the library anew, and reads that many headers.
func (r *reader) cursorAt(number int) (c *cursor, err error) {
	defer codec.Contain(&err)
	c = new(cursor)
	c.Reader, err = rardecode.NewReader(io.NewSectionReader(r.file, 0, r.file.Size()), r.options...)
	for err == nil && c.count < number {
		err = c.advance()
	}
	return c, err
}

func (c *cursor) advance() (err error) {
	defer codec.Contain(&err)
	c.header, err = c.Next()
	c.count++
	return err
}

func open(env *format.Env, in *format.Input, layer *format.Layer) (convert.Source, error) {
	file, err := in.Random(env)
	if err != nil {
		return nil, err
	}
	layer.Verifies("CRC-32 of each file that has one") // the library passes over BLAKE2
	r := &reader{env: env, in: in, file: file, end: io.EOF, originals: originals{}, kept: map[int]keptContent{}, lock: format.NewLock(env, "the rar")}
	if isLaterVolume(file) {
		if !env.Job.Rescuing() {
			return nil, errVolume
		}
		r.end = errVolume
	}
	r.cursor, err = r.cursorAt(0)
	if errors.Is(err, rardecode.ErrArchiveEncrypted) {
		err = r.unlock(0)
	}
	if err != nil {
		return nil, r.explain(format.Cut(err))
	}
	return r, nil
}

var errVolume = format.Unsupported("this is one volume of a split rar; put them all in one folder and unpack the first: unrar x FIRST.rar")

// isLaterVolume finds the volumes of RAR 4 and before that the library could take for
// whole archives: those that are not marked as the first. After the magic and a zero
// come u16 CRC, u8 type and u16 flags.
func isLaterVolume(file *io.SectionReader) bool {
	const volume, first = 0x0001, 0x0100
	var start [12]byte
	if _, err := file.ReadAt(start[:], 0); err != nil || start[len(magic)] != 0 {
		return false
	}
	return binary.LittleEndian.Uint16(start[10:])&(volume|first) == volume
}

func (r *reader) Next() (*convert.Entry, error) {
	err := r.cursor.advance()
	if err == io.EOF {
		return nil, r.end
	}
	if err != nil {
		return nil, r.explain(err)
	}
	e := r.entry(r.cursor.header)
	if err := r.addContent(e); err != nil {
		return nil, err
	}
	return e, nil
}

// explain puts an error of the library in our words.
func (r *reader) explain(err error) error {
	switch {
	case errors.Is(err, rardecode.ErrMultiVolume), errors.Is(err, rardecode.ErrBadVolumeNumber):
		return errVolume
	case errors.Is(err, rardecode.ErrInvalidFileBlock) && r.cursor.count <= 1:
		return errVolume // the first file starts in another
	case errors.Is(err, rardecode.ErrBadPassword):
		return format.ErrWrongPassword
	case errors.Is(err, rardecode.ErrArchivedFileEncrypted), errors.Is(err, rardecode.ErrUnknownEncryptMethod):
		return format.Unsupported("this rar's encryption is not supported; that of RAR 3 and RAR 5 is")
	case errors.Is(err, rardecode.ErrUnsupportedDecoder), errors.Is(err, rardecode.ErrUnknownDecoder), errors.Is(err, rardecode.ErrMultipleDecoders):
		return format.Unsupported("this rar's method of compression is not supported (%v)", err)
	case errors.Is(err, rardecode.ErrBadFileChecksum):
		return fmt.Errorf("CRC-32: %w", convert.ErrChecksum)
	}
	err = format.Cut(err)
	if volume := format.VolumeByName(r.in.Name); volume != nil && errors.Is(err, convert.ErrTruncated) {
		return volume
	}
	return err
}
