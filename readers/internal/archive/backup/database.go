package backup

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/sqlite"
)

// Manifest.db is an SQLite database, of which one table matters.
const filesTable = "Files"

// The columns of that table.
const (
	idColumn = iota
	domainColumn
	pathColumn
	kindColumn // 1 for a file, 2 for a folder and 4 for a symlink, but 0 from some programs
	fileColumn // see parseMBFile
)

// A database reads Manifest.db. A row's place holds its page's number above its cell's.
type database struct {
	db    *sqlite.DB
	files *sqlite.Table
}

const cellBits = 16

// openDatabase tells an encrypted index from a damaged one by whether it has a key.
func (b *backup) openDatabase() error {
	file, err := b.folder.Open(databaseName)
	if err != nil {
		return inFile(databaseName, err)
	}
	b.env.Own(file)
	if b.lists.indexKey != nil && !isDatabase(file) {
		return b.openEncryptedDatabase(file)
	}
	if b.lists.manifestErr != nil && !isDatabase(file) {
		return fmt.Errorf("%s is damaged or encrypted, and any key to it is lost: %w", databaseName, b.lists.manifestErr)
	}
	db, err := sqlite.Open(whole(file))
	if err != nil {
		return inFile(databaseName, err)
	}
	if err := b.applyLog(db); err != nil {
		return inFile(logName, err)
	}
	if err := b.useDatabase(db); err != nil {
		return err
	}
	return b.loadPlain(databaseName)
}

func (b *backup) openEncryptedDatabase(file format.File) error {
	b.describe(databaseName, true)
	keys, err := b.keys()
	if err != nil {
		return err
	}
	key, err := keys.unwrap(b.lists.indexKey)
	if err != nil {
		return inFile(databaseName, err)
	}
	// The padding, which some programs leave out, is less than a page and so is never read.
	db, err := sqlite.Open(io.NewSectionReader(plainAt{key, file}, 0, file.Size()/blockSize*blockSize))
	if err != nil {
		return inFile(databaseName, err)
	}
	if hasContent(b.folder, logName) {
		b.warnUnread(logName, "how one goes with an encrypted index is not known")
	}
	if err := b.useDatabase(db); err != nil {
		return err
	}
	if err := b.loadTable(); err != nil {
		return err
	}
	b.describeTable()
	b.encryption = b.findEncryption(true)
	return nil
}

func isDatabase(file format.File) bool {
	magic := make([]byte, len(sqlite.Magic))
	return byteio.ReadFull(whole(file), magic) == nil && string(magic) == sqlite.Magic
}

func inFile(name string, err error) error { return fmt.Errorf("%s: %w", name, err) }

func (b *backup) warnUnread(name, why string) {
	b.env.Job.Warn(fmt.Sprintf("%s was not read, since %s; the index may not match the files", name, why))
}

func (b *backup) applyLog(db *sqlite.DB) error {
	if !hasContent(b.folder, logName) {
		return nil
	}
	log, err := b.folder.Open(logName)
	if err != nil {
		return err
	}
	b.env.Own(log)
	err = db.ApplyLog(whole(log))
	if errors.Is(err, sqlite.ErrNotLog) {
		b.warnUnread(logName, err.Error())
		return nil
	}
	return err
}

func (b *backup) useDatabase(db *sqlite.DB) error {
	files, err := db.Table(filesTable)
	if err != nil {
		return inFile(databaseName, err)
	}
	if b.hasHotJournal() {
		b.warnUnread(journalName, "a change that was left half done is not undone")
	}
	b.index = database{db, files}
	return nil
}

// hasHotJournal reports whether a change to the index was left half done. SQLite can
// keep a journal once it is finished with, and then overwrites its start with zeros.
func (b *backup) hasHotJournal() bool {
	journal, err := b.folder.Stat(journalName)
	if err != nil || journal.Size == 0 {
		return err != nil && !isAbsent(err)
	}
	first, err := readStart(journal, 1)
	return err != nil || first[0] != 0
}

func (database) storedName(id string) string { return id[:2] + "/" + id }

func (d database) rows() iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		first := true
		for stored, err := range d.files.Rows() {
			file := stored.Column(fileColumn).Bytes
			r := row{
				path:  joinPath(stored.Column(domainColumn).Bytes, stored.Column(pathColumn).Bytes),
				place: int64(stored.Place.Page)<<cellBits | int64(stored.Place.Cell),
				size:  int32(len(file)),
			}
			switch {
			case err != nil:
				err = inFile(databaseName, err)
			case r.path == "" && len(file) == 0:
				continue // iOS 10 leaves a row that describes nothing
			case first && isBase64(file):
				err = format.Unsupported("this is an encrypted backup from iOS 10.0, whose scheme is not supported")
			}
			first = false
			if !yield(r, err) {
				return
			}
		}
	}
}

func isBase64(p []byte) bool {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=\r\n"
	return len(p) >= blockSize && len(bytes.TrimLeft(p, alphabet)) == 0
}

func (d database) reader() recordReader {
	cursor := d.db.Cursor()
	return func(r row) (*record, error) {
		stored, err := cursor.Row(sqlite.Place{Page: uint32(r.place >> cellBits), Cell: uint16(r.place)})
		if err != nil {
			return nil, inFile(databaseName, err)
		}
		rec, err := parseMBFile(stored.Column(fileColumn).Bytes)
		if err != nil {
			return nil, fmt.Errorf("its row in the index: %w", err)
		}
		if rec.mode&typeBits == 0 {
			rec.mode |= kindBits[stored.Column(kindColumn).Int]
		}
		rec.id = string(stored.Column(idColumn).Bytes)
		return rec, nil
	}
}

const typeBits = 0o170000

var kindBits = map[int64]uint32{1: 0o100000, 2: 0o040000, 4: 0o120000}
