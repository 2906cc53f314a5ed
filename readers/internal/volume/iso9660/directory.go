package iso9660

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// list is a walk.Lister. After damage it keeps the entries that came before.
func (r *reader) list(dir *inode.Node, stored io.Reader) error {
	records, damage := r.readRecords(stored)
	records, forks := separateForks(records)
	hasMoved := false
	for _, rec := range records {
		if rec.isMoved {
			r.relocation.moved++
			hasMoved = true
			continue
		}
		child, err := r.newChild(rec, forks[rec.identifier])
		if err != nil {
			return err
		}
		dir.Children = append(dir.Children, child)
	}
	if hasMoved && len(dir.Children) == 0 && damage == nil {
		r.relocation.holder = dir
	}
	return damage
}

// readRecords returns those of a directory, as far as it can be read.
func (r *reader) readRecords(stored io.Reader) (records []*record, err error) {
	for isFirst := true; ; isFirst = false {
		n, readErr := byteio.Filling{R: stored}.Read(r.sector[:])
		if readErr != nil && readErr != io.EOF {
			return records, readErr
		}
		if isFirst && !byteio.HasAt(r.sector[:n], identifierAt-1, "\x01"+selfIdentifier) {
			return nil, errors.New("there is no directory where its record says")
		}
		records, err = r.appendRecords(records, r.sector[:n])
		if err != nil || readErr == io.EOF {
			return records, err
		}
	}
}

// separateForks returns the records of files and directories, and the resource forks by
// their identifier. A fork that has no record of a file gets an empty one.
func separateForks(records []*record) (files []*record, forks map[string]*record) {
	for _, rec := range records {
		if rec.has(continuedFlag) {
			rec.data.Err = errors.New("its last extent is missing")
		}
	}
	isFork := func(rec *record) bool { return rec.has(associatedFlag) }
	if !slices.ContainsFunc(records, isFork) {
		return records, nil
	}
	hasFile := map[string]bool{}
	for _, rec := range records {
		hasFile[rec.identifier] = hasFile[rec.identifier] || !isFork(rec)
	}
	forks = map[string]*record{}
	for _, rec := range records {
		if !isFork(rec) {
			files = append(files, rec)
			continue
		}
		forks[rec.identifier] = rec
		if !hasFile[rec.identifier] {
			empty := *rec
			empty.data, empty.compressed = inode.Data{}, nil
			files = append(files, &empty)
		}
	}
	return files, forks
}

// newChild returns an error only if the run must end. fork may be nil.
func (r *reader) newChild(rec, fork *record) (inode.Child, error) {
	name, err := r.nameOf(rec)
	if err == nil && rec.movedTo != 0 {
		r.relocation.standIns++
		rec, err = r.readSelf(rec.movedTo)
	}
	var n *inode.Node
	if err == nil {
		n, err = r.newNode(rec, fork)
	}
	if inode.EndsTree(err) {
		return inode.Child{}, err
	}
	if err != nil {
		n = &inode.Node{Err: err}
	}
	return inode.Child{Name: name, Node: n}, nil
}

// nameOf prefers Rock Ridge's name. The others end in a version, which is nearly always
// ";1", and have a dot even if no extension follows. A Mac can put a slash in them, which
// its programs see as a colon.
func (r *reader) nameOf(rec *record) (string, error) {
	if len(rec.name) > 0 {
		return r.store.DecodeName(rec.name, nil)
	}
	name, err := r.decodeText([]byte(rec.identifier))
	if !rec.has(directoryFlag) {
		name = strings.TrimSuffix(name, ";1")
		name = strings.TrimSuffix(name, ".")
	}
	return strings.ReplaceAll(name, "/", ":"), err
}

// decodeText converts an identifier or a label of the tree that is in use.
func (r *reader) decodeText(stored []byte) (string, error) {
	if r.isJoliet {
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().String(string(stored))
	}
	return r.store.DecodeName(stored, nil)
}

// A relocation is what is known of the directories that Rock Ridge has moved. ISO 9660
// allows eight levels, so a deeper directory is stored near the top and marked as moved,
// and a record that looks like a file stands in for it at its true place.
type relocation struct {
	moved, standIns int
	holder          *inode.Node // a directory that has moved ones and nothing else
}

// finishRelocation drops the directory that was made only to hold the moved ones.
func (r *reader) finishRelocation() {
	r.Root.Children = slices.DeleteFunc(r.Root.Children, func(c inode.Child) bool {
		return c.Node == r.relocation.holder && strings.TrimPrefix(c.Name, ".") == "rr_moved"
	})
	if lost := r.relocation.moved - r.relocation.standIns; lost > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of its directories were moved from a place that cannot be reached, and were not read", lost))
	}
}

// newNode returns the node of an earlier record if rec is a hard link to it.
func (r *reader) newNode(rec, fork *record) (*inode.Node, error) {
	if rec.err != nil {
		return nil, rec.err
	}
	n := &inode.Node{Mode: rec.unixMode(), UID: rec.uid, GID: rec.gid, Device: rec.device, Modified: cmp.Or(rec.modified, rec.recorded)}
	var err error
	switch {
	case n.Is(inode.Symlink) && len(rec.target) > 0:
		n.Data, err = r.holdTarget(rec.target)
	case n.Is(inode.Regular), n.Is(inode.Directory), n.Is(inode.Symlink): // hdiutil stores a target as content
		n.Data = rec.data
	}
	if err != nil {
		return nil, err
	}
	if n.Data.IsOnDisk() {
		n.ID = uint64((n.Data.Extents[0].Offset - r.where.Offset) / r.blockSize)
	}
	if n.Is(inode.Regular) && rec.compressed != nil {
		n.Decoder = rec.compressed
	}
	if n.Is(inode.Regular) && n.Data.IsOnDisk() && fork == nil {
		id := identify(n, rec)
		if first := r.files[id]; first != nil {
			return first, nil
		}
		r.files[id] = n
	}
	return n, r.addAttributes(n, rec, fork)
}

// unixMode lets the record's flag say what is a directory.
func (rec *record) unixMode() uint32 {
	nodeType := rec.mode & inode.TypeBits
	permissions := rec.mode &^ inode.TypeBits
	switch {
	case rec.has(directoryFlag) && rec.mode == 0:
		return inode.Directory | 0o755
	case rec.has(directoryFlag):
		return inode.Directory | permissions
	case len(rec.target) > 0:
		return inode.Symlink | cmp.Or(permissions, 0o777)
	case rec.mode == 0:
		return inode.Regular | 0o644
	case nodeType == 0, nodeType == inode.Directory:
		return inode.Regular | permissions
	}
	return rec.mode
}

// An identity is the same for the names of one file. ISO 9660 has no inodes, so those are
// records with the same content and details. Some programs also store equal files only
// once, and give an empty file the block of another, which makes neither a hard link.
type identity struct {
	block, size    int64
	modified       int64
	mode, uid, gid uint32
	attributes     string
}

func identify(n *inode.Node, rec *record) identity {
	return identity{
		block: n.Data.Extents[0].Offset, size: n.Data.Size, modified: n.Modified.Unix(),
		mode: n.Mode, uid: n.UID, gid: n.GID, attributes: string(rec.finderInfo) + string(rec.attributes),
	}
}
