// Package backup reads the backup of an iPhone or an iPad as the files that were on
// the device, each at DOMAIN/path.
//
// A backup is a folder. An index has a row for each file, folder and symlink, and the
// content of a file is stored under its ID, the SHA-1 of "DOMAIN-path" in hexadecimal:
//
//	iOS       index          content    with a password
//	4 to 9    Manifest.mbdb  ID         contents are encrypted
//	10.1      Manifest.db    ID[:2]/ID  contents are encrypted
//	10.2 on   Manifest.db    ID[:2]/ID  contents and the index are encrypted
//
// Three property lists are never encrypted: Info.plist describes the device,
// Manifest.plist has the keys, and Status.plist says whether the last run finished.
// Any of them can be absent, so nothing is decided by a version number.
package backup

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is a backup.
var Format = format.FolderFormat{
	Name: "backup", Noun: "an iPhone backup",
	Typical: isTypical, Match: match, Confirm: confirm, IsIndex: isIndex, Label: label, Open: open,
}

// The names at the top of a backup.
const (
	infoName     = "Info.plist"
	manifestName = "Manifest.plist"
	statusName   = "Status.plist"
	databaseName = "Manifest.db"
	logName      = "Manifest.db-wal"
	journalName  = "Manifest.db-journal"
	mbdbName     = "Manifest.mbdb"
	mbdxName     = "Manifest.mbdx"
	snapshotName = "Snapshot/" // what a run in progress has received
)

// topNames are the files that a backup can have beside its content.
var topNames = []string{infoName, manifestName, statusName, databaseName, logName, journalName, "Manifest.db-shm", mbdbName, mbdxName}

// A backup is one that is being read.
type backup struct {
	env    *format.Env
	folder format.Folder
	layer  *format.Layer
	lists  lists

	index      index
	readers    sync.Pool // of recordReaders, each of which has buffers
	table      table
	encryption encryption
	digests    *digests
	// keys asks for the password, the first time that it is called.
	keys func() (classKeys, error)
}

func open(env *format.Env, stored format.Folder, layer *format.Layer) (convert.Source, error) {
	folder, err := inAnyCase(stored)
	if err != nil {
		return nil, err
	}
	b := &backup{env: env, folder: folder, layer: layer, lists: readLists(folder)}
	b.readers.New = func() any { return b.index.reader() }
	b.digests = newDigests(b)
	b.keys = sync.OnceValues(b.unlock)
	layer.Add(b.lists.fields()...)
	layer.OwnXattrs = true
	switch {
	case hasContent(folder, databaseName):
		err = b.openDatabase()
	case hasContent(folder, mbdbName):
		err = b.openMBDB()
	case slices.ContainsFunc(folder.names, isAncient):
		err = format.Unsupported("this backup has no index that can be read: those of iOS 3 and earlier are not supported")
	default:
		err = format.Unsupported("this backup has no index (%s), as when a first backup is interrupted; only the index says what each file is called, so none can be named", databaseName)
	}
	if err != nil {
		return nil, err
	}
	if b.encryption == someEncrypted {
		env.Job.Warn("some of the backup's files are encrypted and some are not, as when another program has begun to decrypt it; each is read as it seems to be")
	}
	b.warnIfInterrupted(folder.names)
	return newSource(b), nil
}

// hasContent is also true of a file that cannot be examined, so that opening it says why.
func hasContent(folder format.Folder, name string) bool {
	m, err := folder.Stat(name)
	return !isAbsent(err) && (err != nil || m.Size > 0)
}

func (b *backup) warnIfInterrupted(names []string) {
	const advice = "it is read as its index has it, and anything newer is not"
	switch state := b.lists.state; {
	case state == "" && slices.Contains(names, snapshotName):
		b.env.Job.Warn("the backup was interrupted (it has a Snapshot folder); " + advice)
	case state != "" && state != "finished":
		b.env.Job.Warn(fmt.Sprintf("the backup was interrupted (its state is %q); %s", state, advice))
	}
}

// describe adds to the layer what is known before any password.
func (b *backup) describe(indexName string, encrypted bool) {
	b.layer.Add(slog.Bool("encrypted", encrypted), slog.String("index", indexName))
}

// loadPlain reads an index that is not encrypted, and then asks for the password if
// the contents are. A refusal of the index thus comes before the question.
func (b *backup) loadPlain(indexName string) error {
	if err := b.loadTable(); err != nil {
		b.describe(indexName, b.lists.contentsEncrypted())
		return err
	}
	b.encryption = b.findEncryption(b.lists.contentsEncrypted())
	encrypted := b.encryption == allEncrypted || b.encryption == someEncrypted
	b.describe(indexName, encrypted)
	b.describeTable()
	if !encrypted || b.encryption == someEncrypted && b.lists.manifestErr != nil {
		return nil // without the keys, the plain files can still be saved
	}
	_, err := b.keys()
	if _, locked := errors.AsType[*format.SecretError](err); locked {
		b.layer.Add(b.declaredSizes().largest())
	}
	return err
}

func (b *backup) describeTable() { b.layer.Add(slog.Int("rows", len(b.table.rows))) }

func (b *backup) unlock() (keys classKeys, err error) {
	if b.lists.manifestErr != nil {
		return nil, fmt.Errorf("the content is encrypted, and its keys are lost: %w", b.lists.manifestErr)
	}
	bag, err := parseKeybag(b.lists.keybag)
	if err != nil {
		return nil, fmt.Errorf("the content is encrypted, and its keys are lost: the keybag in %s: %w", manifestName, err)
	}
	err = b.env.Secrets.TryPassword("the backup", func(password []byte) (fits bool, err error) {
		keys, err = bag.unlock(b.env, string(password))
		return keys != nil, err
	})
	return keys, err
}
