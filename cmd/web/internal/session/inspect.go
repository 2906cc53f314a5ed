package session

import (
	"errors"
	"io/fs"

	"github.com/unapple/unapple/readers/inspect"
)

type inspection struct {
	Items  []item   `json:"items"`
	Unread []string `json:"unread,omitempty"`
	Icon   []byte   `json:"icon,omitempty"` // a PNG
}

// An item is an inspect.Item, with its verdict in words.
type item struct {
	*inspect.Item
	Verdict string
}

// inspect says what software an input holds, and who signed it.
func (s *Session) inspect(call Call, in input) (inspection, error) {
	fsys, name, err := s.locate(in)
	if err != nil {
		return inspection{}, err
	}
	found, err := inspect.FS(call.Context, fsys, name, inspect.Options{Read: s.readOptions(in)})
	if err != nil {
		return inspection{}, err
	}
	result := inspection{Items: []item{}}
	for _, it := range found.Items {
		result.Items = append(result.Items, item{it, it.Verdict()})
	}
	for _, err := range found.Unread {
		result.Unread = append(result.Unread, err.Error())
	}
	result.Icon, _ = found.Icon() // without one, the page shows its own
	return result, nil
}

// largestIcon is many times the size of any real one.
const largestIcon = 32 << 20

// picture writes out an icns, or the PNG of an iOS app, as a PNG that browsers show.
func (s *Session) picture(call Call, id entryID) (nothing, error) {
	a, name, err := s.find(id)
	if err != nil {
		return nothing{}, err
	}
	if info, err := fs.Stat(a.tree, name); err == nil && info.Size() > largestIcon {
		return nothing{}, errors.New("it is too large for an icon")
	}
	content, err := fs.ReadFile(a.tree, name)
	if err != nil {
		return nothing{}, err
	}
	png, err := inspect.IconPNG(content)
	if err != nil {
		return nothing{}, err
	}
	_, err = call.Out.Write(png)
	return nothing{}, err
}
