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
	kind           string
	size, bandSize int64
}

func readInfo(folder format.Folder, name string) (bundleInfo, error) {
	data, err := format.ReadMember(folder, name, limit.FieldSize)
	if err != nil {
		return bundleInfo{}, err
	}
	list, err := plist.Parse(data)
	if err != nil {
		return bundleInfo{}, err
	}
	dict, _ := list.(plist.Dict)
	kind, _ := dict.Get("diskimage-bundle-type").(plist.String)
	size, _ := dict.Get("size").(plist.Int)
	bandSize, _ := dict.Get("band-size").(plist.Int)
	info := bundleInfo{string(kind), int64(size), int64(bandSize)}
	if size <= 0 || size > largestDisk || bandSize <= 0 || bandSize%format.SectorSize != 0 {
		return info, errors.New("the sizes in it are not valid")
	}
	return info, nil
}

func isBundle(folder format.Folder) bool {
	for _, name := range []string{infoName, spareInfoName} {
		// A fault in the other fields is reported when the bundle is opened.
		if info, _ := readInfo(folder, name); info.kind == "com.apple.diskimage.sparsebundle" {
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
