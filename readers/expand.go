package readers

import (
	"io/fs"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/archive/backup"
	"github.com/unapple/unapple/readers/internal/archive/dirtree"
	"github.com/unapple/unapple/readers/internal/envelope/sparse"
	"github.com/unapple/unapple/readers/internal/folder"
	"github.com/unapple/unapple/readers/internal/format"
)

// folderFormats is tried in order, and the first match wins.
var folderFormats = []format.FolderFormat{backup.Format, sparse.Bundle}

// readDirectory yields the directory's own files, or those that it stands for.
func (r *Reader) readDirectory(tree, confined fs.FS) (convert.Source, error) {
	src, err := folder.InDir(r.env, folderFormats, folder.NewDir(r.env, confined, &r.meter.done), r.env.Layers[0])
	if src != nil || err != nil {
		return src, err
	}
	return dirtree.New(r.env, tree, &r.meter.done), nil
}

// readContainer yields the entries of the outermost archive or, if that holds a backup or
// the like, the files that it stands for.
func (r *Reader) readContainer(f *format.Format, in *format.Input) (convert.Source, error) {
	src, err := openContainer(r.env, f, in)
	if err != nil {
		return nil, err
	}
	return folder.InArchive(r.env, folderFormats, src, r.env.Layers[0])
}
