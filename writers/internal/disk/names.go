package disk

import (
	"errors"
	"fmt"
	"hash/maphash"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
)

// foldName is the same for two paths that some disk takes for one. FAT and Windows
// also ignore final dots and spaces.
func foldName(name string) string { return strings.TrimRight(convert.FoldPath(name), ". ") }

// hasForbidden reports whether a name has a character that FAT and Windows forbid.
func hasForbidden(name string) bool {
	return strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || strings.ContainsRune(`<>:"|?*\`, r) })
}

// blamesName reports whether an error in making name means that the disk forbids
// it. The exFAT driver for FUSE says that there is no such file.
func blamesName(err error, name string) bool {
	return isBadName(err) || errors.Is(err, fs.ErrNotExist) && hasForbidden(path.Base(name))
}

// admit clears the way for e: it removes an earlier entry of the same path, and
// refuses one that this disk would confuse with an earlier entry.
func (d *sink) admit(e *convert.Entry) error {
	if d.isRefused(path.Dir(e.Path)) {
		return refusal{errors.New("its directory was left out")}
	}
	if err := checkName(path.Base(e.Path)); err != nil {
		return refuseName(err)
	}
	key := maphash.String(d.seed, e.Path)
	if d.written[key] {
		return d.removeEarlier(e)
	}
	foldedKey := maphash.String(d.seed, foldName(e.Path))
	if twin, ok := d.folded[foldedKey]; !ok {
		d.folded[foldedKey] = e.Path
	} else if err := d.checkTwin(e, twin); err != nil {
		return err
	}
	d.written[key] = true
	return nil
}

func (d *sink) removeEarlier(e *convert.Entry) error {
	dir := d.dirIndex[e.Path]
	if dir != nil && e.Type == convert.TypeDir {
		return nil
	}
	if dir != nil && dir.merged {
		return refuseName(errors.New("it takes it for another directory"))
	}
	if err := d.Wait(); err != nil {
		return err
	}
	if err := d.cursor.close(); err != nil {
		return err
	}
	if dir != nil {
		dir.skip = true
		delete(d.dirIndex, e.Path)
	}
	d.sidecars.Inherit(e.Path, "")
	if _, was := d.refused.LoadAndDelete(e.Path); was {
		return nil
	}
	return d.root.Remove(e.Path)
}

// checkTwin finds out whether this disk takes e's path for that of an earlier entry.
func (d *sink) checkTwin(e *convert.Entry, twin string) error {
	isMerged := func(name string) bool { return d.dirIndex[name] != nil && d.dirIndex[name].merged }
	if own, other := path.Dir(e.Path), path.Dir(twin); own != other && !isMerged(own) && !isMerged(other) {
		d.folded[maphash.String(d.seed, foldName(e.Path))] = e.Path // a twin beside it may be next
		return nil
	}
	if err := d.Wait(); err != nil {
		return err
	}
	found, err := d.root.Lstat(e.Path)
	if err != nil || d.isOwn(e.Path, twin) {
		return nil
	}
	if e.Type != convert.TypeDir || !found.IsDir() {
		return refuseName(fmt.Errorf("it takes it for %q", twin))
	}
	d.Job.Lose(e.Path, "directories whose names this disk takes for the same were merged")
	d.old.Store(e.Path, true)
	d.dirIndex[e.Path] = &pendingDir{skip: true, merged: true}
	return nil
}

// isOwn reports whether what exists at name is from before the run, and not its
// twin. It goes by the directory's listing, as some drivers give each spelling an
// inode number of its own.
func (d *sink) isOwn(name, twin string) bool {
	entries, _ := fs.ReadDir(d.root.FS(), path.Dir(name)) // without a listing it counts as the twin, and is reported
	base := path.Base(name)
	listed := false
	alike := 0
	for _, entry := range entries {
		if foldName(entry.Name()) == foldName(base) {
			listed = listed || entry.Name() == base
			alike++
		}
	}
	return listed && (alike > 1 || d.isRefused(twin))
}

// isListed reports whether name exists in exactly that spelling.
func (d *sink) isListed(name string) bool {
	entries, _ := fs.ReadDir(d.root.FS(), path.Dir(name)) // without a listing it counts as another spelling, and is reported
	return slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == path.Base(name) })
}
