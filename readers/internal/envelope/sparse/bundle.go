package sparse

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/envelope/diskkey"
	"github.com/unapple/unapple/readers/internal/format"
)

// Bundle is a sparse bundle:
//
//	Info.plist   the bundle's type, and the sizes of the disk and of a band
//	Info.bckup   a copy of that
//	token        empty, or the header of package diskkey
//	bands/N      a band, with N in hexadecimal; what is missing of it is zeros
//
// Each band is encrypted by itself, so the numbers of its blocks start at 0.
var Bundle = format.FolderFormat{
	Name: "sparse bundle", Noun: "a sparse bundle",
	Typical: isTypical, Match: matchNames, Confirm: isBundle, Open: openBundle,
}

const (
	infoName      = "Info.plist"
	spareInfoName = "Info.bckup"
	tokenName     = "token"
	bandsFolder   = "bands/"
)

func isTypical(path string) bool {
	switch path {
	case infoName, spareInfoName, tokenName, "lock":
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
	hasInfo := slices.Contains(names, infoName) || slices.Contains(names, spareInfoName)
	return hasInfo && slices.Contains(names, bandsFolder)
}

type bundle struct {
	size, bandSize int64
	key            *diskkey.Key // or nil
	files          bandFiles
	// cut means that the archive which holds the bundle ends early. A band that is absent
	// may then have been lost with the rest, and cannot be taken for zeros.
	cut bool
}

var _ format.GappedDisk = (*bundle)(nil)

func openBundle(env *format.Env, folder format.Folder, layer *format.Layer) (convert.Source, error) {
	info, err := loadInfo(env, folder)
	if err != nil {
		return nil, err
	}
	_, cut := folder.(format.CutFolder)
	b := &bundle{size: info.Size, bandSize: info.BandSize, files: bandFiles{folder: folder}, cut: cut}
	if err := b.files.list(); err != nil {
		return nil, err
	}
	layer.Add(slog.Int64("band_size", b.bandSize), slog.Int("bands", len(b.files.sizes)))
	b.key, err = unlock(env, folder, layer)
	if err != nil {
		return nil, err
	}
	env.Own(&b.files)
	return env.Open(format.NewDisk(b))
}

// unlock returns nil for a bundle that is not encrypted.
func unlock(env *format.Env, folder format.Folder, layer *format.Layer) (*diskkey.Key, error) {
	token, err := format.ReadMember(folder, tokenName, limit.FieldSize)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil || !byteio.HasAt(token, 0, diskkey.Magic) {
		return nil, err
	}
	h, err := diskkey.ReadHeader(bytes.NewReader(token), layer)
	if err != nil {
		return nil, err
	}
	return h.Unlock(env, "the sparse bundle")
}

func (b *bundle) Size() int64 { return b.size }

// Gap implements format.GappedDisk. In an archive that is cut, reading the gap fails.
func (b *bundle) Gap(r byteio.Range) string {
	if b.cut || !r.Within(b.size) {
		return ""
	}
	end := r.Offset + r.Size
	for number := r.Offset / b.bandSize; number*b.bandSize < end; number++ {
		needed := min(end-number*b.bandSize, b.bandSize)
		if size := b.files.sizes[number]; size == nil || size() < needed {
			return bandName(number)
		}
	}
	return ""
}

func (b *bundle) ReadAt(p []byte, offset int64) (int, error) {
	return byteio.ReadPieces(p, offset, b.size, b.readPiece)
}

func (b *bundle) readPiece(p []byte, offset int64) (int, error) {
	number := offset / b.bandSize
	within := offset % b.bandSize
	p = byteio.Clip(p, b.bandSize-within)
	if b.files.sizes[number] == nil {
		if b.cut {
			return 0, fmt.Errorf("%s was not reached in the archive: %w", bandName(number), convert.ErrTruncated)
		}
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
	there := byteio.Clip(p, max(content.Size()-within, 0))
	clear(p[len(there):])
	if len(there) > 0 {
		err = byteio.ReadFullAt(content, there, within)
	}
	return len(p), errors.Join(err, b.files.release(band))
}
