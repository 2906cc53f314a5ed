// Package backup reads the backup of an iPhone or an iPad as the files that were on
// the device, each at DOMAIN/path.
//
// A backup is a folder. An index has a row for each file, folder and symlink, and the
// content of a file is stored under its ID, the SHA-1 of "DOMAIN-path" in hexadecimal:
//
//	iOS       index          content    with a password
//	5 to 9    Manifest.mbdb  ID         contents are encrypted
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

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/format"
)

// Format is a backup.
var Format = format.FolderFormat{
	Name: "backup", Noun: "an iPhone backup",
	Typical: isTypical, Match: match, Confirm: confirm, Label: label, Open: open,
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

// A backup is one that is being read.
type backup struct {
	env    *format.Env
	folder format.Folder
	layer  *format.Layer
	lists  lists

	index index
	table table
	keys  classKeys // nil if the contents are plain
}

func open(env *format.Env, folder format.Folder, layer *format.Layer) (convert.Source, error) {
	names, err := folder.List("")
	if err != nil {
		return nil, err
	}
	b := &backup{env: env, folder: folder, layer: layer, lists: readLists(folder)}
	layer.Add(b.lists.fields()...)
	env.Literal = true
	switch {
	case slices.ContainsFunc(names, isAncient):
		err = format.Unsupported("this backup is from iOS 4 or earlier, which is not supported")
	case hasContent(folder, databaseName):
		err = b.openDatabase()
	case hasContent(folder, mbdbName):
		err = b.openMBDB()
	default:
		err = format.Unsupported("this backup has no index (%s), as when a first backup is interrupted; only the index says what each file is called, so none can be named", databaseName)
	}
	if err != nil {
		return nil, err
	}
	b.warnIfInterrupted(names)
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
func (b *backup) loadPlain(indexName string, encrypted bool) error {
	b.describe(indexName, encrypted)
	if err := b.loadTable(); err != nil || !encrypted {
		return err
	}
	err := b.unlock()
	if _, locked := errors.AsType[*format.SecretError](err); locked {
		b.layer.Add(b.declaredSizes().largest())
	}
	return err
}

func (b *backup) unlock() error {
	bag, err := parseKeybag(b.lists.keybag)
	if err != nil {
		return fmt.Errorf("the keybag in %s: %w", manifestName, err)
	}
	return b.env.Secrets.TryPassword("the backup", func(password []byte) (fits bool, err error) {
		b.keys, err = bag.unlock(b.env, string(password))
		return b.keys != nil, err
	})
}
