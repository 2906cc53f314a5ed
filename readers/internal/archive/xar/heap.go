package xar

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/member"
	"github.com/unapple/unapple/readers/internal/meta"
)

// readXattrs fails only at a limit. Tools that rewrite a package's heap, as when
// they sign it, have left the offsets of its attributes pointing at other bytes.
func (a *archive) readXattrs(e *convert.Entry, blobs []blob) error {
	var attrs []convert.Xattr
	var total int64
	for i := range blobs {
		ea := &blobs[i]
		a.noteStyles(ea.styles())
		m, err := a.member(ea)
		var value []byte
		if err == nil {
			total += m.Size
			if err := limit.AttributeSize.Check(total); err != nil {
				return fmt.Errorf("attribute %q: %w", ea.name, err)
			}
			value, err = m.ReadAll()
		}
		if err == nil && ea.name == "" && len(value) > 0 {
			err = errors.New("an extended attribute has no name")
		}
		switch {
		case err != nil:
			e.Unreadable = append(e.Unreadable, convert.UnreadableXattr{Name: ea.name, Err: err})
		case ea.name != "":
			attrs = append(attrs, convert.Xattr{Name: ea.name, Value: value})
		}
	}
	meta.AddXattrs(e, attrs)
	return nil
}

// member returns both a member and an error for one that is cut short.
func (a *archive) member(b *blob) (*member.Member, error) {
	if b.size == "" && b.length == "" {
		b.offset, b.length = "0", "0"
	}
	m := &member.Member{Codec: codecOf(b.encoding)}
	var err error
	if m.Size, err = parseSize("size", cmp.Or(b.size, b.length)); err != nil {
		return nil, err
	}
	if m.Packed, err = a.heapRange(b.offset, cmp.Or(b.length, b.size)); err != nil {
		return nil, err
	}
	// For an empty value Apple's xar stores no bytes, but with bzip2 it still gives
	// the digest of the empty stream that it would have stored.
	if m.Size > 0 || m.Packed.Size() > 0 {
		m.PackedSum = b.archived.check("archived digest")
	}
	if m.Codec != codec.Stored || b.extracted != b.archived {
		m.PlainSum = b.extracted.check("extracted digest")
	}
	if _, start, n := m.Packed.Outer(); n > 0 && start+n > a.file.Size() {
		return m, convert.ErrTruncated
	}
	return m, nil
}

// check returns no check for a digest that is missing or of an unknown style.
func (c checksum) check(name string) member.Digest {
	want := strings.TrimSpace(c.digest)
	if want == "" {
		return member.Digest{}
	}
	return member.Digest{Name: name, New: hashes[strings.ToLower(c.style)], Want: want}
}

// styles returns the style of each digest that b has.
func (b *blob) styles() (styles [2]string) {
	if b.archived.digest != "" {
		styles[0] = b.archived.style
	}
	if b.extracted.digest != "" {
		styles[1] = b.extracted.style
	}
	return styles
}

// noteStyles records which digests are checked, and reports those that cannot be.
func (a *archive) noteStyles(styles [2]string) {
	for _, style := range styles {
		if style == "" || style == a.lastStyle {
			continue
		}
		a.lastStyle = style
		style = strings.ToLower(style)
		a.digested = a.hash(style) != nil
		if a.digested {
			a.layer.Verifies(style + " of each member")
		}
	}
}
