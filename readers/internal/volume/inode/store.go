package inode

import (
	"cmp"
	"io"

	"golang.org/x/text/encoding"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/spool"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codepage"
	"github.com/unapple/unapple/readers/internal/format"
)

// A Store is what the volumes of one disk are read from. It holds the values that
// their trees have inline, so that those need not all be in memory, and bounds the
// memory that the rest takes.
type Store struct {
	Disk format.Disk
	// Encoding is the code page that the user named, or nil.
	Encoding encoding.Encoding

	held  spool.Spool
	spent int64
}

// NewStore returns the store for a disk.
func NewStore(env *format.Env, disk format.Disk) *Store {
	// The values are bounded by a limit, so they can stay in memory if they must.
	fallback := int(limit.TableSize.Max() >> 20)
	return &Store{Disk: disk, Encoding: env.Encoding, held: spool.Spool{Host: env, FallbackMiB: fallback}}
}

// DecodeName converts a name that is stored in an unnamed code page. That is the user's,
// or else the one that is usual for the file system. With neither, the bytes stay.
func (s *Store) DecodeName(raw []byte, usual encoding.Encoding) (string, error) {
	codePage := cmp.Or(s.Encoding, usual)
	if codePage == nil {
		return string(raw), nil
	}
	return codepage.DecodeName(codePage, string(raw))
}

// Keep counts a record and size bytes that it brings.
func (s *Store) Keep(size int) error {
	const recordCost = 64
	s.spent += recordCost + int64(size)
	return limit.TableSize.Check(s.spent)
}

// Hold returns a copy of value.
func (s *Store) Hold(value []byte) (Data, error) {
	d := Data{Size: int64(len(value)), Held: true}
	d.Append(0, byteio.Range{Offset: s.held.Size(), Size: d.Size})
	if err := limit.TableSize.Check(s.held.Size() + d.Size); err != nil {
		return Data{}, err
	}
	_, err := s.held.Write(value)
	return d, err
}

// Close releases the values.
func (s *Store) Close() error { return s.held.Close() }

// Open returns a reader of d, which must not change.
func (s *Store) Open(d *Data) *io.SectionReader {
	r := &dataReader{Data: d, from: s.Disk}
	if d.Held {
		r.from = &s.held
	}
	return io.NewSectionReader(r, 0, d.Size)
}

// Body returns d as the content of a file. It does not keep d's node in memory.
func (s *Store) Body(d Data) *convert.Stored {
	return &convert.Stored{
		Open:   func() (io.ReadCloser, error) { return byteio.Section{SectionReader: s.Open(&d)}, nil },
		OpenAt: func() (convert.ReadAtCloser, error) { return byteio.Section{SectionReader: s.Open(&d)}, nil },
	}
}

// ReadAll returns all of d if it is within the limit.
func (s *Store) ReadAll(d *Data, l limit.Limit) ([]byte, error) {
	if d.Err != nil {
		return nil, d.Err
	}
	if err := l.Check(d.Size); err != nil {
		return nil, err
	}
	p := make([]byte, d.Size)
	return p, byteio.ReadFullAt(s.Open(d), p, 0)
}
