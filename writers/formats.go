package writers

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/writers/internal/output"
	"github.com/unapple/unapple/writers/internal/tarfile"
	"github.com/unapple/unapple/writers/internal/whole"
	"github.com/unapple/unapple/writers/internal/xarfile"
	"github.com/unapple/unapple/writers/internal/zipfile"
)

// A Format is a kind of output.
type Format string

// The formats.
const (
	Zip      Format = "zip"
	Tar      Format = "tar"
	TarGzip  Format = "tar.gz"
	TarZstd  Format = "tar.zst"
	TarXZ    Format = "tar.xz"
	TarBzip2 Format = "tar.bz2"
	XAR      Format = "xar"
	Dir      Format = "dir"

	// Raw is the whole disk of a disk image, as a virtual machine or a USB stick takes it.
	// In a file, what is all zeros takes no room.
	Raw Format = "raw"
	// JSON is the archive.json of a property list, a keyed archive or the like, with the
	// blobs in it as base64.
	JSON Format = "json"
)

// A row is all that is known of a format outside its own package.
type row struct {
	format Format
	// endings are those of the names that ask for it, the usual one first.
	endings []string
	// newSink is nil for a directory, which is not one stream of bytes.
	newSink func(*output.File, output.Options) (convert.Sink, error)
	// maxLevel is the highest Options.Level, if that is not 9.
	maxLevel int
	// form is what it takes the input as, if that is not a tree.
	form convert.Form
}

// table is in the order that help and messages show.
var table = []row{
	{format: Zip, endings: []string{".zip"}, newSink: zipfile.New},
	{format: Tar, endings: []string{".tar"}, newSink: tarfile.Plain},
	{format: TarGzip, endings: []string{".tar.gz", ".tgz"}, newSink: tarfile.Gzip},
	{format: TarZstd, endings: []string{".tar.zst", ".tzst"}, newSink: tarfile.Zstd, maxLevel: 22},
	{format: TarXZ, endings: []string{".tar.xz", ".txz"}, newSink: tarfile.XZ},
	{format: TarBzip2, endings: []string{".tar.bz2", ".tbz", ".tbz2"}, newSink: tarfile.Bzip2},
	{format: XAR, endings: []string{".xar"}, newSink: xarfile.New},
	{format: Dir},
	{format: Raw, endings: []string{".img", ".raw"}, newSink: whole.New, form: convert.FormDisk},
	{format: JSON, endings: []string{".json"}, newSink: whole.New, form: convert.FormDocument},
}

// row returns the zero row for a format that is not known.
func (f Format) row() row {
	for _, r := range table {
		if r.format == f {
			return r
		}
	}
	return row{}
}

// Formats lists every format. Later releases may add to it.
func Formats() []Format {
	formats := make([]Format, len(table))
	for i, r := range table {
		formats[i] = r.format
	}
	return formats
}

// Ending returns what the name of such an output usually ends in, such as ".tar.gz".
// For Dir it is "".
func (f Format) Ending() string {
	if endings := f.row().endings; len(endings) > 0 {
		return endings[0]
	}
	return ""
}

// Form says what a sink of this format takes its input as.
func (f Format) Form() convert.Form { return f.row().form }

// ErrUnknownFormat means that a name does not say which format is wanted.
var ErrUnknownFormat = errors.New("unknown output format")

// ParseFormat takes the value of a Format, or an ending such as "tgz", in any
// letter case.
func ParseFormat(s string) (Format, error) {
	name := strings.TrimPrefix(strings.ToLower(s), ".")
	if name == "directory" {
		return Dir, nil
	}
	for _, r := range table {
		if name == string(r.format) || slices.Contains(r.endings, "."+name) {
			return r.format, nil
		}
	}
	return "", fmt.Errorf("%w %q", ErrUnknownFormat, s)
}

// FormatOf returns the format that an output's name asks for: Dir if it has a
// final slash or is an existing directory, and otherwise the one it ends with.
func FormatOf(name string) (Format, error) {
	if info, err := os.Stat(name); err == nil && info.IsDir() || name != "" && os.IsPathSeparator(name[len(name)-1]) {
		return Dir, nil
	}
	lower := strings.ToLower(name)
	for _, r := range table {
		if slices.ContainsFunc(r.endings, func(ending string) bool { return strings.HasSuffix(lower, ending) }) {
			return r.format, nil
		}
	}
	return "", fmt.Errorf("%w: cannot tell one from the name %q", ErrUnknownFormat, name)
}
