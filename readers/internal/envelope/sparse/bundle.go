package sparse

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"slices"
	"strconv"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/envelope/diskkey"
	"github.com/unapple/unapple/readers/internal/format"
)

// Bundle is a sparse bundle:
//
//	Info.plist   the bundle's type, and the sizes of the disk and of a band
//	token        empty, or the header of package diskkey
//	bands/N      a band, with N in hexadecimal; what is missing of it is zeros
//
// Each band is encrypted by itself, so the numbers of its blocks start at 0.
var Bundle = format.FolderFormat{
	Name: "sparse bundle", Noun: "a sparse bundle",
	Typical: isTypical, Match: matchNames, Confirm: isBundle, Open: openBundle,
}

const (
	infoName    = "Info.plist"
	tokenName   = "token"
	bandsFolder = "bands/"
)

func isTypical(path string) bool {
	switch path {
	case infoName, tokenName, "Info.bckup", "lock":
		return true
	}
	// Time Machine adds property lists of its own.
	for _, prefix := range []string{bandsFolder, "mapped/", "com.apple.TimeMachine."} {
		if strings.HasPrefix(path, prefix) {
			return true
		}
	}
	return false
}

func matchNames(names []string) bool {
	return slices.Contains(names, infoName) && slices.Contains(names, bandsFolder)
}

type bundleInfo struct {
	Kind     string `plist:"diskimage-bundle-type"`
	Size     int64  `plist:"size"`
	BandSize int64  `plist:"band-size"`
}

// readInfo returns the fields that it could read, even with an error.
func readInfo(folder format.Folder) (info bundleInfo, err error) {
	data, err := format.ReadMember(folder, infoName, limit.FieldSize)
	if err != nil {
		return info, err
	}
	err = plist.Unmarshal(data, &info)
	return info, err
}

func isBundle(folder format.Folder) bool {
	info, _ := readInfo(folder) // openBundle reports the other fields
	return info.Kind == "com.apple.diskimage.sparsebundle"
}

type bundle struct {
	size, bandSize int64
	stored         map[int64]bool
	key            *diskkey.Key // or nil
	files          bandFiles
}

func openBundle(env *format.Env, folder format.Folder, layer *format.Layer) (convert.Source, error) {
	info, err := readInfo(folder)
	if err != nil {
		return nil, fmt.Errorf("the sparse bundle's %s: %w", infoName, err)
	}
	if info.Size <= 0 || info.Size > largestDisk || info.BandSize <= 0 || info.BandSize%format.SectorSize != 0 {
		return nil, fmt.Errorf("the sizes in the sparse bundle's %s are not valid", infoName)
	}
	b := &bundle{size: info.Size, bandSize: info.BandSize, files: bandFiles{folder: folder}}
	b.stored, err = listBands(folder)
	if err != nil {
		return nil, err
	}
	layer.Add(slog.Int64("band_size", b.bandSize), slog.Int("bands", len(b.stored)))
	b.key, err = unlock(env, folder, layer)
	if err != nil {
		return nil, err
	}
	env.Own(&b.files)
	return env.Open(format.NewDisk(b))
}

func listBands(folder format.Folder) (map[int64]bool, error) {
	names, err := folder.List(strings.TrimSuffix(bandsFolder, "/"))
	stored := make(map[int64]bool, len(names))
	for _, name := range names {
		if number, err := strconv.ParseInt(name, 16, 64); err == nil {
			stored[number] = true
		}
	}
	return stored, err
}

// unlock returns nil for a bundle that is not encrypted.
func unlock(env *format.Env, folder format.Folder, layer *format.Layer) (*diskkey.Key, error) {
	token, err := format.ReadMember(folder, tokenName, limit.FieldSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil || !format.HasAt(token, 0, diskkey.Magic) {
		return nil, err
	}
	h, err := diskkey.ReadHeader(bytes.NewReader(token), layer)
	if err != nil {
		return nil, err
	}
	return h.Unlock(env, "the sparse bundle")
}

func (b *bundle) Size() int64 { return b.size }

func (b *bundle) ReadAt(p []byte, offset int64) (int, error) {
	return format.ReadPieces(p, offset, b.size, b.readPiece)
}

func (b *bundle) readPiece(p []byte, offset int64) (int, error) {
	number := offset / b.bandSize
	within := offset % b.bandSize
	p = format.Clip(p, b.bandSize-within)
	if !b.stored[number] {
		clear(p)
		return len(p), nil
	}
	band, err := b.files.acquire(number)
	if err != nil {
		return 0, err
	}
	var content format.Disk = band.file
	if b.key != nil {
		content = b.key.Decrypt(band.file, band.file.Size())
	}
	there := format.Clip(p, max(content.Size()-within, 0))
	clear(p[len(there):])
	if len(there) > 0 {
		err = format.ReadFullAt(content, there, within)
	}
	return len(p), errors.Join(err, b.files.release(band))
}
