package build

import (
	"cmp"
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"howett.net/plist"
)

// BackupOptions choose the kind of an iPhone backup. The zero value gives a plain one
// with Manifest.db.
type BackupOptions struct {
	MBDB bool // the index of iOS 5 to 9

	// Password encrypts the contents, and Manifest.db too unless Early is set.
	Password string
	// Early gives the scheme of iOS 10.1, which derives its key in one step.
	Early bool
	// Rounds is those of the first step in deriving the key. Zero means 10.
	Rounds uint32

	PageSize      int    // zero means 4,096
	Device, State string // "Test phone" and "finished" if empty
	// Digests gives each file's row the SHA-1 of its stored bytes.
	Digests bool
	// Edit, if not nil, may change each row before it is stored.
	Edit func(*BackupRow)
}

// A BackupRow is what the index says of one entry.
type BackupRow struct {
	ID, Domain, Path string
	Mode             uint32 // with the type
	Size             int64
	Key, Digest      []byte
	// Archive, if not nil, is stored in the place of the keyed archive of the rest.
	Archive []byte

	file File
}

// BackupID returns the ID of the file at a path that starts with its domain.
func BackupID(path string) string {
	domain, rest, _ := strings.Cut(path, "/")
	return fmt.Sprintf("%x", sha1.Sum([]byte(domain+"-"+rest)))
}

// Backup returns the folder of a backup whose domains are the top of the tree. Hard links
// become copies. The index is its last file, after the three property lists.
func Backup(tree Tree, o BackupOptions) Tree {
	var folder Tree
	var rows []BackupRow
	shards := map[string]bool{}
	for _, f := range tree.Resolved() {
		row := BackupRow{ID: BackupID(f.Path), Mode: unixTypes[f.Kind] | f.Mode, Size: int64(len(f.Data)), file: f}
		row.Domain, row.Path, _ = strings.Cut(f.Path, "/")
		if f.Kind == Regular {
			stored := NewFile(row.ID, "")
			stored.Data = f.Data
			if o.Password != "" {
				row.Key, stored.Data = sealForBackup(row.ID, f.Data)
			}
			if o.Digests {
				digest := sha1.Sum(stored.Data)
				row.Digest = digest[:]
			}
			if shard := row.ID[:2]; !o.MBDB {
				stored.Path = shard + "/" + row.ID
				if !shards[shard] {
					shards[shard] = true
					folder = append(folder, NewDir(shard))
				}
			}
			folder = append(folder, stored)
		}
		if o.Edit != nil {
			o.Edit(&row)
		}
		rows = append(rows, row)
	}
	// A device's rows are in no useful order.
	slices.SortStableFunc(rows, func(a, b BackupRow) int { return strings.Compare(a.ID, b.ID) })
	return append(folder, o.topFiles(rows)...)
}

func (o BackupOptions) topFiles(rows []BackupRow) Tree {
	index := NewFile("Manifest.db", "")
	if o.MBDB {
		index.Path, index.Data = "Manifest.mbdb", mbdb(rows)
	} else {
		index.Data = manifestDB(cmp.Or(o.PageSize, 4096), rows)
	}
	manifest := struct {
		IsEncrypted               bool
		BackupKeyBag, ManifestKey []byte `plist:",omitempty"`
	}{IsEncrypted: o.Password != ""}
	if manifest.IsEncrypted {
		twoSteps := !o.MBDB && !o.Early
		manifest.BackupKeyBag = backupKeybag(o.Password, twoSteps, cmp.Or(o.Rounds, 10))
		if twoSteps {
			manifest.ManifestKey, index.Data = sealForBackup(index.Path, index.Data)
		}
	}
	info := map[string]any{"Device Name": cmp.Or(o.Device, "Test phone"), "Product Type": "iPhone15,2", "Product Version": "17.4", "Last Backup Date": Epoch}
	status := map[string]any{"SnapshotState": cmp.Or(o.State, "finished")}
	return Tree{
		NewFile("Info.plist", string(must(plist.Marshal(info, plist.XMLFormat)))),
		NewFile("Manifest.plist", string(must(plist.Marshal(manifest, plist.BinaryFormat)))),
		NewFile("Status.plist", string(must(plist.Marshal(status, plist.BinaryFormat)))),
		index,
	}
}

func manifestDB(pageSize int, rows []BackupRow) []byte {
	flags := map[byte]int32{Regular: 1, Dir: 2, Symlink: 4}
	table := make([][]SQLValue, len(rows))
	for i, row := range rows {
		if row.Archive == nil {
			row.Archive = row.MBFile()
		}
		table[i] = []SQLValue{SQLText(row.ID), SQLText(row.Domain), SQLText(row.Path), SQLInt(flags[row.file.Kind]), SQLBlob(row.Archive)}
	}
	return SQLite(pageSize, "Files", "fileID TEXT, domain TEXT, relativePath TEXT, flags INTEGER, file BLOB", table)
}

// MBFile returns the row's keyed archive.
func (row BackupRow) MBFile() []byte {
	f := row.file
	root := map[string]any{
		"Mode": row.Mode, "Size": row.Size, "UserID": f.UID, "GroupID": f.GID, "InodeNumber": 1000 + len(f.Path), "ProtectionClass": 3, "Flags": 0,
		"LastModified": f.Time.Unix(), "LastStatusChange": f.Time.Unix() + 1, "Birth": f.Time.Unix() - 1,
	}
	objects := []any{"$null", root}
	add := func(object any) plist.UID {
		objects = append(objects, object)
		return plist.UID(len(objects) - 1)
	}
	class := func(names ...string) plist.UID { return add(map[string]any{"$classname": names[0], "$classes": names}) }
	root["RelativePath"] = add(row.Path)
	if f.Kind == Symlink {
		root["Target"] = add(f.Link)
	}
	if row.Key != nil {
		root["EncryptionKey"] = add(map[string]any{"NS.data": row.Key, "$class": class("NSMutableData", "NSData", "NSObject")})
	}
	if row.Digest != nil {
		root["Digest"] = add(row.Digest)
	}
	if len(f.Xattrs) > 0 {
		xattrs := map[string][]byte{}
		for _, a := range f.Xattrs {
			xattrs[a.Name] = a.Value
		}
		root["ExtendedAttributes"] = add(must(plist.Marshal(xattrs, plist.BinaryFormat)))
	}
	root["$class"] = class("MBFile", "NSObject")
	archive := map[string]any{"$archiver": "NSKeyedArchiver", "$version": 100000, "$top": map[string]any{"root": plist.UID(1)}, "$objects": objects}
	return must(plist.Marshal(archive, plist.BinaryFormat))
}

func mbdb(rows []BackupRow) []byte {
	out := []byte("mbdb\x05\x00")
	add := func(fields ...string) {
		for _, s := range fields {
			length := uint16(len(s))
			if s == "" {
				length = 0xffff
			}
			out = append(binary.BigEndian.AppendUint16(out, length), s...)
		}
	}
	for _, row := range rows {
		f := row.file
		add(row.Domain, row.Path, f.Link, string(row.Digest), string(row.Key))
		seconds := uint32(f.Time.Unix())
		out = must(binary.Append(out, binary.BigEndian, struct {
			Mode                              uint16
			Inode                             uint64
			UID, GID, Modified, Changed, Born uint32
			Size                              int64
			Class, Xattrs                     uint8
		}{uint16(row.Mode), uint64(1000 + len(f.Path)), uint32(f.UID), uint32(f.GID), seconds, seconds + 1, seconds - 1, row.Size, 3, uint8(len(f.Xattrs))}))
		for _, a := range f.Xattrs {
			add(a.Name, string(a.Value))
		}
	}
	return out
}

// WriteFolder writes the content of a tree's files below dir, which it makes if need be.
func WriteFolder(dir string, folder Tree) error {
	for _, f := range folder {
		if f.Kind != Regular {
			continue
		}
		name := filepath.Join(dir, filepath.FromSlash(f.Path))
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(name, f.Data, 0o644); err != nil {
			return err
		}
	}
	return nil
}
