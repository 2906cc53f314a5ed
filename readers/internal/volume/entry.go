package volume

import (
	"errors"
	"io"
	"log/slog"
	"slices"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
	"github.com/unapple/unapple/readers/internal/volume/decmpfs"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// systemPrefix starts the attributes that macOS keeps from programs.
const systemPrefix = "com.apple.system."

// systemFolders are those that macOS makes on any disk that it mounts. Their ACLs and flags
// are its own housekeeping, and no loss to anyone.
var systemFolders = []string{
	".Trashes", ".fseventsd", ".Spotlight-V100", ".TemporaryItems", ".DocumentRevisions-V100", ".MobileBackups", ".PKInstallSandboxManager",
}

// isSystems reports whether it is one of the systemFolders, or inside one.
func (it *item) isSystems() bool {
	return it != nil && (slices.Contains(systemFolders, it.name) || it.parent.isSystems())
}

// errNotRead stands for what is on the disk of an entry that the filters drop.
var errNotRead = errors.New("it was not read, since the filters leave it out")

// A builder makes one entry.
type builder struct {
	*convert.Entry
	store      *inode.Store
	node       *inode.Node
	needed     bool
	compressed *decmpfs.File // or nil
}

func (s *source) entry(it *item) *convert.Entry {
	n := it.node
	e := &convert.Entry{
		Path: it.path(), Type: meta.UnixType(n.Mode), Mode: n.Mode &^ inode.TypeBits,
		ModTime: n.Modified, UID: int64(n.UID), GID: int64(n.GID), Err: it.err,
	}
	if e.Err != nil {
		if len(n.Children) > 0 {
			e.Type = convert.TypeDir
		}
		return e
	}
	b := &builder{Entry: e, store: s.store, node: n, needed: it.needed}
	e.Details = detailsOf(n, "")
	first, linked := s.firstNames[n]
	if first != "" {
		e.Type, e.Link = convert.TypeHardLink, first
		return e
	}
	e.Err = b.fill()
	if len(e.Dropped) > 0 && it.isSystems() {
		e.Dropped = nil
	}
	if e.Err == nil {
		// A hole can be of any size, and a rescue reads a file before the run counts it.
		e.Err = s.env.Job.Check(limit.TotalSize, e.Size)
	}
	if e.Err == nil && it.needed {
		s.warnOfGap(e.Path, n)
	}
	if e.Err != nil || e.Type != convert.TypeFile {
		return e
	}
	if linked {
		e.Linked = true
		s.firstNames[n] = e.Path
	}
	if body := e.Independent(); s.packed != nil && s.whole && e.Size > streamedSize {
		body.Stream = &convert.Stored{Open: body.Open}
	}
	return e
}

func (b *builder) fill() error {
	n := b.node
	if n.IsDataless() {
		return format.Unsupported("its content is kept somewhere else, as when it is only in the cloud")
	}
	var err error
	switch b.Type {
	case convert.TypeFile:
		err = b.setContent()
	case convert.TypeSymlink:
		var target []byte
		target, err = b.read(&n.Data, limit.PathLength)
		b.Link = strings.TrimSuffix(string(target), "\x00")
	case convert.TypeCharDevice, convert.TypeBlockDevice:
		b.Major = int64(n.Device >> 24)
		b.Minor = int64(n.Device & 0xffffff)
	}
	if err != nil {
		return err
	}
	meta.DropFlags(b.Entry, uint64(n.Flags))
	return b.setAttributes()
}

func (b *builder) read(data *inode.Data, l limit.Limit) ([]byte, error) {
	if !b.needed && data.IsOnDisk() {
		return nil, errNotRead
	}
	return b.store.ReadAll(data, l)
}

func (b *builder) setContent() error {
	n, store := b.node, b.store
	if n.Decoder != nil {
		b.Size = n.Decoder.Size()
		b.Details = detailsOf(n, n.Decoder.Codec())
		b.Body = &convert.Stored{Open: func() (io.ReadCloser, error) { return n.Decoder.Open(store.Open(&n.Data)) }}
		return n.Data.Err
	}
	header := n.Attr(decmpfs.Attribute)
	// A copy made by a program that knows nothing of compression can keep the flag.
	if n.Flags&inode.Compressed == 0 || header == nil && n.Data.Size > 0 {
		b.Size = n.Data.Size
		b.Body = store.Body(n.Data)
		return n.Data.Err
	}
	if header == nil {
		return errors.New("it is marked as compressed, and has no decmpfs attribute")
	}
	file, err := decmpfs.Parse(store.Open(header))
	if err != nil {
		return err
	}
	packed := header
	if file.InFork {
		packed = n.Attr(inode.ResourceFork)
	}
	if packed == nil {
		packed = new(inode.Data)
	}
	b.compressed = file
	b.Size = file.Size
	b.Details = detailsOf(n, file.Codec())
	b.Body = &convert.Stored{
		Open:   func() (io.ReadCloser, error) { return file.Open(store.Open(packed)) },
		OpenAt: func() (convert.ReadAtCloser, error) { return file.OpenAt(store.Open(packed)) },
	}
	return packed.Err
}

func (b *builder) setAttributes() error {
	attrs := b.node.Attrs
	if err := limit.AttributeCount.Check(int64(len(attrs))); err != nil {
		return err
	}
	var total int64
	for i := range attrs {
		name, data := attrs[i].Name, &attrs[i].Value
		if name == inode.ACL {
			b.Dropped = append(b.Dropped, meta.ACLs)
		}
		if b.hides(name) {
			continue
		}
		if data.Err == nil {
			total += data.Size
		}
		if err := limit.AttributeSize.Check(total); err != nil {
			return err
		}
		value, err := b.read(data, limit.AttributeSize)
		switch {
		case err == nil:
			b.Xattrs = append(b.Xattrs, convert.Xattr{Name: name, Value: value})
		case convert.IsFatal(err):
			return err
		default:
			b.Unreadable = append(b.Unreadable, convert.UnreadableXattr{Name: name, Err: err})
		}
	}
	return nil
}

// hides reports whether an attribute is the file system's own.
func (b *builder) hides(name string) bool {
	if b.compressed != nil && (name == decmpfs.Attribute || name == inode.ResourceFork && b.compressed.InFork) {
		return true
	}
	return strings.HasPrefix(name, systemPrefix)
}

// detailsOf copies what it shows, so that to keep the result is not to keep the node.
func detailsOf(n *inode.Node, compression string) func() []slog.Attr {
	id, flags := n.ID, n.Flags
	return func() []slog.Attr {
		fields := []slog.Attr{slog.Uint64("inode", id), slog.Uint64("flags", uint64(flags))}
		if compression != "" {
			fields = append(fields, slog.String("compression", compression))
		}
		return fields
	}
}
