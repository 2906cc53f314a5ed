package member_test

import (
	"bytes"
	"compress/flate"
	"crypto/sha1"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/member"
)

var content = []byte(build.Prose(5000))

func digest(name string, data []byte) member.Digest {
	return member.Digest{Name: name, New: sha1.New, Want: fmt.Sprintf("%x", sha1.Sum(data))}
}

// sound returns a zlib member in the middle of a file, with slack after its stream.
func sound() *member.Member {
	packed := append(build.Zlib(content), "slack"...)
	file := strings.NewReader("before" + string(packed) + "after")
	return &member.Member{
		Packed:    io.NewSectionReader(file, int64(len("before")), int64(len(packed))),
		Size:      int64(len(content)),
		Codec:     codec.Zlib,
		PackedSum: digest("packed sum", packed),
		PlainSum:  digest("plain sum", content),
	}
}

func TestReadsAgainAndAgain(t *testing.T) {
	m := sound()
	m.PlainSum.Want = strings.ToUpper(m.PlainSum.Want)
	for range 2 {
		got, err := m.ReadAll()
		rig.Check(t, err)
		rig.Equal(t, got, content)
	}
}

func TestDeflatedIsTheBareStream(t *testing.T) {
	raw, crc, err := sound().Body().Deflated()
	rig.Check(t, err)
	rig.Equal(t, crc, crc32.ChecksumIEEE(content))
	stream, err := io.ReadAll(raw)
	rig.Check(t, err)
	in := bytes.NewReader(stream)
	got, err := io.ReadAll(flate.NewReader(in))
	rig.Check(t, err)
	rig.Equal(t, got, content)
	rig.Equal(t, in.Len(), 0)
}

func TestEveryCheck(t *testing.T) {
	for cause, edit := range map[string]func(*member.Member){
		"packed sum: checksum": func(m *member.Member) { m.PackedSum = digest("packed sum", nil) },
		"plain sum: checksum":  func(m *member.Member) { m.PlainSum = digest("plain sum", nil) },
		"more than the 4999":   func(m *member.Member) { m.Size-- },
		"but declares 5001":    func(m *member.Member) { m.Size++ },
		"ends too soon": func(m *member.Member) {
			m.Packed = io.NewSectionReader(m.Packed, 0, 100)
			m.PackedSum = member.Digest{}
		},
	} {
		m := sound()
		edit(m)
		_, err := m.ReadAll()
		rig.WantError(t, err, cause)
		_, _, err = m.Body().Deflated()
		rig.WantError(t, err, cause)
	}
}

func TestFileThatIsCutShort(t *testing.T) {
	m := sound()
	m.Packed = io.NewSectionReader(bytes.NewReader(build.Zlib(content)[:100]), 0, m.Packed.Size())
	if _, err := m.ReadAll(); !errors.Is(err, convert.ErrTruncated) {
		t.Errorf("got error %v", err)
	}
}

// Packed data can be just as long as its content, and is then still not the content.
func TestOnlyAStoredMemberIsReadInPlace(t *testing.T) {
	m := sound()
	m.Size = m.Packed.Size()
	rig.Equal(t, m.Body().OpenAt == nil, true)
	m.Codec = codec.Stored
	rig.Equal(t, m.Body().OpenAt == nil, false)
}
