package inspect

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io/fs"
	"path"
	"regexp"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/signature/bundle"
	"github.com/unapple/unapple/readers/internal/signature/icon"
)

// IconPNG turns an icns, or a PNG from an iOS app, into a PNG that any program reads. Of
// the pictures in an icns it takes the largest, passing over any in JPEG 2000.
func IconPNG(data []byte) ([]byte, error) {
	picture, err := icon.Decode(data)
	if err != nil {
		return nil, err
	}
	return encodePNG(picture)
}

func encodePNG(picture image.Image) ([]byte, error) {
	var b bytes.Buffer
	if err := png.Encode(&b, picture); err != nil {
		return nil, err
	}
	return b.Bytes(), nil
}

// Icon returns the largest icon of the first app, as a PNG.
func (r *Report) Icon() ([]byte, error) {
	if r.icon == nil {
		return nil, errors.New("there is no app to take an icon from")
	}
	var largest image.Image
	failure := r.icon.err
	for _, data := range r.icon.files {
		picture, err := icon.Decode(data)
		if err != nil {
			failure = cmp.Or(failure, err)
		} else if largest == nil || picture.Bounds().Dx() > largest.Bounds().Dx() {
			largest = picture
		}
	}
	switch {
	case largest != nil:
		return encodePNG(largest)
	case failure != nil:
		return nil, fmt.Errorf("the app's icon cannot be read: %w", failure)
	case r.icon.hasCatalog:
		return nil, errors.New("the app has no icon file: any icon is only in Assets.car, which is not read")
	}
	return nil, errors.New("the app has no icon")
}

// An appIcon is the files of an icon. They are decoded only if they are asked for.
type appIcon struct {
	files      [][]byte
	err        error // of reading one
	hasCatalog bool
}

// isApp also takes a folder with no ending, which the input or a payload is when it holds
// the inside of an app.
func isApp(folder string) bool {
	return hasEnding(folder, ".app", ".", "")
}

func findIcon(tree fs.FS, app *bundle.Result) *appIcon {
	const mostFiles, mostBytes = 64, 32 << 20
	wanted := map[string]bool{"icon": app.Info.IconFiles == nil} // the name on the first versions of iOS
	for _, name := range app.Info.IconFiles {
		wanted[stem(name)] = true
	}
	found := new(appIcon)
	room := int64(mostBytes)
	for _, folder := range []string{path.Join(app.Base, "Resources"), app.Base} {
		entries, _ := fs.ReadDir(tree, folder) // an iOS app has no Resources
		for _, entry := range entries {
			name := path.Join(folder, entry.Name())
			found.hasCatalog = found.hasCatalog || entry.Name() == "Assets.car"
			if !wanted[stem(entry.Name())] || entry.IsDir() {
				continue
			}
			if info, err := fs.Stat(tree, name); err == nil && info.Size() <= room && len(found.files) < mostFiles {
				room -= info.Size()
				found.add(bundle.ReadFile(tree, name))
			}
		}
	}
	return found
}

// variant matches what a file's name can have after the name in Info.plist.
var variant = regexp.MustCompile(`(@\dx)?(~\w+)?(\.icns|\.png)?$`)

// stem returns "appicon" for "AppIcon@2x~ipad.png".
func stem(name string) string { return variant.ReplaceAllString(convert.FoldPath(name), "") }

func (a *appIcon) add(data []byte, err error) {
	if err != nil {
		a.err = err
		return
	}
	a.files = append(a.files, data)
}
