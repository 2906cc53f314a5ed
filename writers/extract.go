package writers

import (
	"path/filepath"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/disk"
)

// An Extraction is the sink that [Extract] returns.
type Extraction interface {
	convert.Sink
	// Path says where the content is, once Close has succeeded.
	Path() string
}

// Extract returns a sink that unpacks into a new folder in dir, as a person expects.
//
// The folder is named after input, the name of what is being read. An only entry at the
// top needs no folder, unless its name starts with a dot. Nothing is overwritten or merged:
// a name that is taken gets a number, as in "App-2.app". Without Options.Preserve, the owner
// can read and enter every folder. Options.Format and Options.Force are ignored.
func Extract(dir, input string, opts Options) (Extraction, error) {
	o := opts.forDisk()
	o.Force, o.Extract = false, true
	return disk.Create(filepath.Join(dir, folderName(input)), o)
}

// packedEndings are those that stand before a compressor's, besides ".tar".
var packedEndings = []string{".dmg", ".sparseimage", ".sparsebundle", ".cpio", ".pax", ".aar", ".pkg"}

func folderName(input string) string {
	name := NameAfter(input, Dir)
	if ext := filepath.Ext(name); slices.Contains(packedEndings, strings.ToLower(ext)) && isName(strings.TrimSuffix(name, ext)) {
		return strings.TrimSuffix(name, ext)
	}
	return name
}
