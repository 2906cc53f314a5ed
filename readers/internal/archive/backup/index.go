package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"slices"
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
	reader() func(row) (*record, error)
}

// A row is what is kept of each record.
type row struct {
	path  string // with the domain
	place int64  // in the index, which alone knows its meaning
	size  int32  // of the record
}

func joinPath(domain, path []byte) string {
	if len(path) == 0 {
		return string(domain)
	}
	return string(domain) + "/" + string(path)
}

// A record is what an index says of a file, a folder or a symlink.
type record struct {
	id      string
	content string // the name in the backup, or "" if id is not valid
	key     []byte // see classKeys.unwrap

	mode     uint32 // all of st_mode
	uid, gid uint32
	target   string

	modified, changed, born time.Time
	// size is often not the length of a file that was in use.
	size                int64
	inode, class, flags int64

	xattrs    []convert.Xattr
	xattrsErr error
}

func (r *record) details() []slog.Attr {
	fields := []slog.Attr{
		slog.String("id", r.id), slog.Int64("declared_size", r.size), slog.Int64("ino", r.inode),
		slog.Int64("protection_class", r.class), slog.Int64("flags", r.flags),
	}
	if !r.changed.IsZero() {
		fields = append(fields, slog.Time("ctime", r.changed))
	}
	if !r.born.IsZero() {
		fields = append(fields, slog.Time("btime", r.born))
	}
	return fields
}

// A table is the rows of an index, each folder's just after it.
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
	slices.SortFunc(t.rows, func(a, b row) int {
		if order := comparePaths(a.path, b.path); order != 0 {
			return order
		}
		return cmp.Compare(a.place, b.place)
	})
	b.layer.Add(slog.Int("rows", len(t.rows)))
	return nil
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
