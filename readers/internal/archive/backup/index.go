package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
)

// An index is read twice: once for the paths, in order to sort them, and then a row at
// a time. A photo's record has over 1 kB of attributes, too much to keep for them all.
type index interface {
	// rows yields an error for each part that is damaged, and goes on if it can.
	rows() iter.Seq2[row, error]
	// reader returns a way to read records, for one goroutine.
	reader() recordReader
	// storedName returns where in the backup's folder the file with a valid ID is.
	storedName(id string) string
}

type recordReader func(row) (*record, error)

// A row is the little that stays in memory of each file: enough to sort it and to read it again.
type row struct {
	path  string // with the domain
	place int64  // where the index has its record: an offset, or a page and a cell
	size  int32  // of the record
}

// joinPath spells each path in one way, so that "a//b" is seen to repeat "a/b". One with
// ".." stays as it is, for the run to refuse.
func joinPath(domain, inDomain []byte) string {
	joined := string(domain)
	if len(inDomain) > 0 {
		joined = string(domain) + "/" + string(inDomain)
	}
	clean := path.Clean(joined)
	if clean == joined || joined == "" || slices.Contains(strings.Split(joined, "/"), "..") {
		return joined
	}
	return clean
}

// A record is what an index says of a file, a folder or a symlink.
type record struct {
	content

	mode     uint32 // all of st_mode
	uid, gid uint32
	target   string

	modified, changed, born time.Time
	inode, class, flags     int64

	// xattrs decodes the attributes, which take longer than all the rest and are often not
	// wanted. It must be called before the same recordReader reads another row.
	xattrs func() ([]convert.Xattr, error)
}

// details returns the function for Entry.Details. It holds copies of the few fields that
// it needs, so that an entry which is kept does not keep the record's attributes too.
func (r *record) details() func() []slog.Attr {
	id, size, inode, class, flags, changed, born := r.id, r.size, r.inode, r.class, r.flags, r.changed, r.born
	return func() []slog.Attr {
		fields := []slog.Attr{
			slog.String("id", id), slog.Int64("declared_size", size), slog.Int64("ino", inode),
			slog.Int64("protection_class", class), slog.Int64("flags", flags),
		}
		if !changed.IsZero() {
			fields = append(fields, slog.Time("ctime", changed))
		}
		if !born.IsZero() {
			fields = append(fields, slog.Time("btime", born))
		}
		return fields
	}
}

// A table is the rows of an index, sorted so that what is in a folder comes just after it.
type table struct {
	rows   []row
	damage []error
}

func (b *backup) loadTable() error {
	t := &b.table
	var size int64
	for r, damage := range b.index.rows() {
		if errors.Is(damage, errors.ErrUnsupported) {
			return damage
		}
		if damage != nil {
			t.damage = append(t.damage, fmt.Errorf("rows of the index are lost: %w", damage))
		} else {
			t.rows = append(t.rows, r)
		}
		size += int64(len(r.path))
		if err := b.checkTable(size); err != nil {
			return err
		}
	}
	t.sort()
	b.renameRepeats()
	return nil
}

func (t *table) sort() {
	slices.SortFunc(t.rows, func(a, b row) int {
		if order := comparePaths(a.path, b.path); order != 0 {
			return order
		}
		return cmp.Compare(a.place, b.place)
	})
}

// spread yields every row, in an order whose first n are evenly spaced.
func (t *table) spread(n int) iter.Seq[row] {
	return func(yield func(row) bool) {
		step := len(t.rows)/n + 1
		for start := range step {
			for i := start; i < len(t.rows); i += step {
				if !yield(t.rows[i]) {
					return
				}
			}
		}
	}
}

func (b *backup) checkTable(size int64) error {
	if err := b.env.Job.Check(limit.Entries, int64(len(b.table.rows)+len(b.table.damage))); err != nil {
		return err
	}
	if err := limit.TableSize.Check(size); err != nil {
		return err
	}
	return context.Cause(b.env.Ctx)
}

// comparePaths puts a slash before every other byte, so that "a/b" follows "a" and not "a.txt".
func comparePaths(a, b string) int {
	const stride = 16
	for len(a) > stride && len(b) > stride && a[:stride] == b[:stride] {
		a, b = a[stride:], b[stride:]
	}
	for i := range min(len(a), len(b)) {
		switch {
		case a[i] == b[i]:
		case a[i] == '/':
			return -1
		case b[i] == '/':
			return 1
		default:
			return cmp.Compare(a[i], b[i])
		}
	}
	return cmp.Compare(len(a), len(b))
}
