package typedstream_test

import (
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/document/plist"
	"github.com/unapple/unapple/readers/internal/document/typedstream"
)

var styledMessage = build.StyledMessage(
	build.MessageRun{Text: "😀 ", Attributes: []any{"number", 7, "text", "seven"}},
	build.MessageRun{Text: "here", Attributes: []any{"__kIMLinkAttributeName", "https://example.com"}})

func TestReadAttributedString(t *testing.T) {
	text, runs, err := typedstream.ReadAttributedString(styledMessage)
	rig.Check(t, err)
	rig.Equal(t, text, "😀 here")
	rig.Equal(t, runs, []typedstream.Run{
		{Length: 3, Attributes: plist.Dict{{Key: plist.String("number"), Value: plist.Int(7)}, {Key: plist.String("text"), Value: plist.String("seven")}}},
		{Length: 4, Attributes: plist.Dict{{Key: plist.String("__kIMLinkAttributeName"), Value: plist.String("https://example.com")}}},
	})
	textEnd := strings.Index(string(styledMessage), text) + len(text)
	for n := range styledMessage {
		got, _, err := typedstream.ReadAttributedString(styledMessage[:n])
		if err == nil || n >= textEnd && got != text {
			t.Fatalf("the first %d bytes give %q and the error %v", n, got, err)
		}
	}
}

func FuzzAttributedString(f *testing.F) {
	f.Add(styledMessage)
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, runs, _ := typedstream.ReadAttributedString(data); len(text)+len(runs) > len(data) {
			t.Fatalf("it gives %d bytes in %d runs", len(text), len(runs))
		}
	})
}
