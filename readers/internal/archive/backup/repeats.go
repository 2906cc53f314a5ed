package backup

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/meta"
)

// renameRepeats keeps one row from replacing another that has the same path. The rows
// must be sorted, and are left so.
func (b *backup) renameRepeats() {
	rows := b.table.rows
	renamed := map[int]string{}
	for start, end := 0, 0; start < len(rows); start = end {
		for end < len(rows) && rows[end].path == rows[start].path {
			end++
		}
		if end-start == 1 {
			continue
		}
		repeated, number := rows[start].path, 1
		for _, i := range b.displaced(rows[start:end]) {
			number = b.table.freeNumber(repeated, number+1)
			renamed[start+i] = numbered(repeated, number)
		}
		if number > 1 {
			b.env.Job.Warn(fmt.Sprintf("the backup's index has different files at %q; all are kept, with a number as in %q", repeated, path.Base(numbered(repeated, number))))
		}
	}
	for i, name := range renamed {
		rows[i].path = name
	}
	if len(renamed) > 0 {
		b.table.sort()
	}
}

// An identity tells a row that only repeats another from one that differs.
type identity struct {
	kind   convert.Type
	source string // a file's ID, or a symlink's target
}

func (r *record) identity() identity {
	switch kind := meta.UnixType(r.mode); kind {
	case convert.TypeFile:
		return identity{kind, r.id}
	default:
		return identity{kind, r.target}
	}
}

// displaced returns the numbers of the rows that cannot keep the path that all of them
// have. A folder keeps it, for the sake of its files, or else the last row does.
func (b *backup) displaced(rows []row) (numbers []int) {
	read := b.index.reader()
	identities := map[int]identity{} // of the rows that can be read
	var keeper identity
	for i, r := range rows {
		rec, err := read(r)
		if err != nil {
			continue
		}
		identities[i] = rec.identity()
		if keeper.kind != convert.TypeDir {
			keeper = identities[i]
		}
	}
	for i := range rows {
		if other, ok := identities[i]; ok && other != keeper {
			numbers = append(numbers, i)
		}
	}
	return numbers
}

// freeNumber returns the first number, from n on, that gives name a path of its own.
func (t *table) freeNumber(name string, n int) int {
	for ; ; n++ {
		_, taken := slices.BinarySearchFunc(t.rows, numbered(name, n), func(r row, name string) int { return comparePaths(r.path, name) })
		if !taken {
			return n
		}
	}
}

// numbered turns "a/b.jpg" into "a/b (2).jpg".
func numbered(name string, n int) string {
	extension := path.Ext(name)
	return fmt.Sprintf("%s (%d)%s", strings.TrimSuffix(name, extension), n, extension)
}
