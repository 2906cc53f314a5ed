package backup

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/sqlite"
)

const idLength = 40

func isHex(s string) bool {
	for _, c := range []byte(s) {
		if (c < '0' || c > '9') && (c|0x20 < 'a' || c|0x20 > 'f') {
			return false
		}
	}
	return true
}

func isID(name string) bool { return len(name) == idLength && isHex(name) }

// isShard reports whether name is that of a folder for the IDs that start with it.
func isShard(name string) bool { return len(name) == 3 && name[2] == '/' && isHex(name[:2]) }

// isAncient reports whether name is found only in a backup from before iOS 5. It can be
// a leftover beside a newer index.
func isAncient(name string) bool {
	id, extension, _ := strings.Cut(name, ".")
	return name == mbdxName || isID(id) && (extension == "mdinfo" || extension == "mddata" || extension == "mdbackup")
}

func isTypical(path string) bool {
	if len(path) >= 3 && isShard(path[:3]) {
		return len(path) == 3 || isID(path[3:])
	}
	return isID(path) || path == snapshotName || slices.Contains(topNames, usualSpelling(path)) || isAncient(path)
}

func isIndex(name string) bool {
	name = usualSpelling(name)
	return name == databaseName || name == mbdbName
}

// mayHoldContent reports whether a name at the top could be or hold the content of files.
func mayHoldContent(name string) bool {
	return isID(name) || isShard(name) || name == snapshotName || isAncient(name)
}

// match reports whether the names at a folder's top could be a backup's. One of them is not
// enough, unless it is alone: other programs have a Manifest.db,
// and a backup that has been converted still has the property lists.
func match(names []string) bool {
	names = usualSpellings(names)
	has := func(name string) bool { return slices.Contains(names, name) }
	switch {
	case has(mbdbName):
		return true
	case has(databaseName) && (has(infoName) || has(manifestName) || has(statusName) || len(names) == 1):
		return true
	case has(databaseName), has(manifestName), has(statusName):
		return slices.ContainsFunc(names, mayHoldContent)
	}
	return has(infoName) && (has(snapshotName) || slices.ContainsFunc(names, isAncient))
}

func confirm(stored format.Folder) bool {
	folder, err := inAnyCase(stored)
	if err != nil {
		return false
	}
	names := folder.names
	has := func(name string) bool { return slices.Contains(names, name) }
	switch {
	case has(mbdbName), has(databaseName) && (has(manifestName) || has(statusName)):
		return true
	case slices.ContainsFunc(names, func(name string) bool { return holdsContent(folder, name) }):
		return true
	}
	return has(databaseName) && hasFilesTable(folder)
}

// holdsContent reports whether a name at the top is or holds the content of files. A folder
// of two hexadecimal digits is looked into, since "de" and "fa" also name languages.
func holdsContent(folder *anyCase, name string) bool {
	if !isShard(name) {
		return mayHoldContent(name)
	}
	names, err := folder.List(cmp.Or(folder.actual[name], name)[:2])
	return err == nil && slices.ContainsFunc(names, isID)
}

// hasFilesTable reports whether Manifest.db is plain and starts with a row of a backup's.
func hasFilesTable(folder format.Folder) (has bool) {
	file, err := folder.Open(databaseName)
	if err != nil {
		return false
	}
	defer func() { has = file.Close() == nil && has }()
	db, err := sqlite.Open(whole(file))
	if err != nil {
		return false
	}
	files, err := db.Table(filesTable)
	if err != nil {
		return false
	}
	for row, err := range files.Rows() {
		return err == nil && isID(string(row.Column(idColumn).Bytes))
	}
	return false
}

func whole(file format.File) *io.SectionReader { return io.NewSectionReader(file, 0, file.Size()) }

func isAbsent(err error) bool { return errors.Is(err, fs.ErrNotExist) }
