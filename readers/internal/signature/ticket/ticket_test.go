package ticket

import (
	"bytes"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

var (
	authority = build.NewAuthority("Root")
	anchors   = trust.Anchors{{Name: "Root", Key: authority.Root.Key.Public(), Until: authority.Root.Certificate.NotAfter}}
	listed    = Hash{2, [20]byte{7}}
	sound     = authority.Tickets.Ticket(0, append([]byte{listed.Type}, listed.Digest[:]...))
)

func TestCovers(t *testing.T) {
	ticket, err := Verify(anchors, sound)
	rig.Check(t, err)
	otherType := Hash{1, listed.Digest}
	rig.Equal(t, ticket.Covers([][]Hash{{otherType, listed}}), true)
	rig.Equal(t, ticket.Covers([][]Hash{{listed}, {otherType}}), false)
	rig.Equal(t, ticket.Covers(nil), false)
}

func TestEveryByteIsSigned(t *testing.T) {
	for i := range sound {
		data := bytes.Clone(sound)
		data[i] ^= 1
		if _, err := Verify(anchors, data); err == nil {
			t.Fatalf("it verifies with byte %d changed", i)
		}
	}
}

func FuzzVerify(f *testing.F) {
	f.Add(sound)
	f.Add(sound[len(sound)-72-45:][:45]) // the body
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := Verify(trust.Apple(), data); err == nil {
			t.Fatal("it verifies")
		}
		// The body is otherwise read only after its signature has verified.
		if hashes, _, err := readBody(data); err == nil && 21*len(hashes) > len(data) {
			t.Fatalf("%d bytes hold %d hashes", len(data), len(hashes))
		}
	})
}
