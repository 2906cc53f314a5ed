package iso9660

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// addAttributes gives n what Apple's and xorriso's extensions hold. fork may be nil.
func (r *reader) addAttributes(n *inode.Node, rec, fork *record) error {
	if err := r.addFinderInfo(n, rec.finderInfo); err != nil {
		return err
	}
	if fork != nil && (fork.data.Size > 0 || fork.err != nil) {
		data := fork.data
		data.Err = cmp.Or(data.Err, fork.err)
		n.Attrs = append(n.Attrs, inode.Attr{Name: inode.ResourceFork, Value: data})
	}
	components, ok := parseComponents(rec.attributes)
	if !ok || len(components)%2 != 0 {
		return errors.New("its extension AL is malformed")
	}
	for pair := range slices.Chunk(components, 2) {
		name := attributeName(string(pair[0]))
		if name == "" || n.Attr(name) != nil {
			continue
		}
		if err := r.store.AddAttr(n, name, pair[1]); err != nil {
			return err
		}
	}
	return nil
}

// addFinderInfo passes over what only fills the place: hdiutil writes zeros, or the type
// that marks a symlink, and genisoimage gives every plain file the same type and creator.
func (r *reader) addFinderInfo(n *inode.Node, stored []byte) error {
	const size, placeholder = 32, "TEXTunix\x00\x00"
	if byteio.IsZero(stored) || string(stored) == placeholder || n.Is(inode.Symlink) {
		return nil
	}
	info := make([]byte, size)
	copy(info, stored)
	return r.store.AddAttr(n, inode.FinderInfo, info)
}

// namespaces are what the first byte of a stored name can stand for.
var namespaces = map[byte]string{1: "", 2: "system.", 3: "user.", 4: "isofs.", 5: "trusted.", 6: "security."}

// attributeName returns a stored name as a Mac spells it, or "" for one of the notes that
// xorriso keeps for itself. The attribute that has no name is the ACL.
func attributeName(stored string) string {
	if stored == "" {
		return inode.ACL
	}
	if prefix, ok := namespaces[stored[0]]; ok {
		stored = prefix + stored[1:]
	}
	if strings.HasPrefix(stored, "isofs.") {
		return ""
	}
	return strings.TrimPrefix(stored, "user.")
}
