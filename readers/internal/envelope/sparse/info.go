package sparse

import (
	"errors"
	"fmt"

	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/format"
)

// bundleInfo is what a bundle's Info.plist says. A field that it lacks is zero.
type bundleInfo struct {
	Kind     string `plist:"diskimage-bundle-type"`
	Size     int64  `plist:"size"`
	BandSize int64  `plist:"band-size"`
}

// readInfo returns the fields that it could read, even with an error.
func readInfo(folder format.Folder, name string) (info bundleInfo, err error) {
	data, err := format.ReadMember(folder, name, limit.FieldSize)
	if err != nil {
		return info, err
	}
	if err := plist.Unmarshal(data, &info); err != nil {
		return info, err
	}
	if info.Size <= 0 || info.Size > largestDisk || info.BandSize <= 0 || info.BandSize%format.SectorSize != 0 {
		return info, errors.New("the sizes in it are not valid")
	}
	return info, nil
}

func isBundle(folder format.Folder) bool {
	for _, name := range []string{infoName, spareInfoName} {
		// A fault in the other fields is reported when the bundle is opened.
		if info, _ := readInfo(folder, name); info.Kind == "com.apple.diskimage.sparsebundle" {
			return true
		}
	}
	return false
}

// loadInfo falls back on the copy that a Mac keeps.
func loadInfo(env *format.Env, folder format.Folder) (bundleInfo, error) {
	info, err := readInfo(folder, infoName)
	if err == nil {
		return info, nil
	}
	err = fmt.Errorf("the sparse bundle's %s cannot be read: %w", infoName, err)
	info, spareErr := readInfo(folder, spareInfoName)
	if spareErr != nil {
		return info, err
	}
	env.Job.Warn(fmt.Sprintf("%v; its copy, %s, was used", err, spareInfoName))
	return info, nil
}
