package hfsplus

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/unapple/unapple/readers/internal/volume/hfstree"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// A hard link is a stand-in with a special type and creator. The real file or folder
// is in a private folder of the root, under a name that ends in the link's reference.
type linkKind struct {
	folder, prefix string
}

var (
	fileLink   = &linkKind{"\u2400\u2400\u2400\u2400HFS+ Private Data", "iNode"}
	folderLink = &linkKind{".HFS+ Private Directory Data\r", "dir_"}
)

// A link is a name whose record looks like a stand-in.
type link struct {
	kind               *linkKind
	name               int // in catalog.names
	reference, created uint32
}

// noteLink is called before the record's name is added.
func (c *catalog) noteLink(record []byte) {
	if be.Uint16(record) != fileRecord {
		return
	}
	l := link{name: len(c.Names), reference: be.Uint32(record[44:]), created: be.Uint32(record[12:])}
	switch typeAndCreator := string(record[48:56]); {
	case typeAndCreator == "hlnkhfs+":
		l.kind = fileLink
	// Without the flag it is one of the Finder's aliases.
	case typeAndCreator == "fdrpMACS" && be.Uint16(record[2:])&linkChain != 0:
		l.kind = folderLink
	default:
		return
	}
	c.links = append(c.links, l)
}

// assemble puts the names in their folders, less those that are the file system's own.
func (r *reader) assemble() {
	private := map[*linkKind]*inode.Node{fileLink: r.privateFolder(fileLink), folderLink: r.privateFolder(folderLink)}
	r.resolveLinks(private)
	r.Assemble()
	r.Root.Children = slices.DeleteFunc(r.Root.Children, func(c inode.Child) bool {
		isJournal := r.has(journaled) && (c.Name == ".journal" || c.Name == ".journal_info_block")
		return isJournal || c.Node == private[fileLink] || c.Node == private[folderLink]
	})
}

func (c *catalog) privateFolder(kind *linkKind) *inode.Node {
	for _, n := range c.Names {
		if n.Parent == hfstree.RootFolder && n.Name == kind.folder && n.Node.Is(inode.Directory) {
			return n.Node
		}
	}
	return nil
}

// resolveLinks gives each link the node that it stands for.
func (r *reader) resolveLinks(private map[*linkKind]*inode.Node) {
	type place struct {
		folder *inode.Node
		name   string
	}
	targets := map[place]*inode.Node{}
	for _, folder := range private {
		for _, n := range r.Names {
			if folder != nil && uint64(n.Parent) == folder.ID {
				targets[place{folder, n.Name}] = n.Node
			}
		}
	}
	for _, l := range r.links {
		if !r.isReal(l, private) {
			continue
		}
		standIn := &r.Names[l.name]
		name := l.kind.prefix + strconv.FormatUint(uint64(l.reference), 10)
		if target := targets[place{private[l.kind], name}]; target != nil {
			standIn.Node = target
		} else {
			standIn.Node.Err = fmt.Errorf("it is a hard link to %s, which the volume does not have", name)
		}
	}
}

// isReal tells a link, as macOS does, from a file that was copied with its type and
// creator: a link has the time of creation of the root or of a private folder.
func (r *reader) isReal(l link, private map[*linkKind]*inode.Node) bool {
	for _, folder := range []*inode.Node{r.Root, private[fileLink], private[l.kind]} {
		if folder != nil && r.created[folder] == l.created {
			return true
		}
	}
	return false
}
