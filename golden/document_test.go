package golden

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func nibSpecimen() []byte {
	type ref = build.NibRef
	tint := build.NewNibObject("UIColor", "UIRed", float32(1), "UIGreen", float32(0.5), "UIBlue", float32(0), "UIAlpha", float32(1))
	tint.Substitute = "NSColor"
	return build.NIBArchive(
		build.NewNibObject("NSObject", "UINibTopLevelObjectsKey", ref(1)),
		build.NibCollection("NSArray", ref(2)),
		build.NewNibObject("UILabel", "UIText", ref(3), "UITextColor", ref(4), "UISuperview", ref(2), "UIOpaque", true,
			"UICenter", []byte("\x06\x00\x00\x20\x43\x00\x00\x00\x3f")),
		build.NewNibObject("NSLocalizableString", "NS.bytes", []byte("Récif"), "NSKey", nil),
		tint)
}

func webarchiveSpecimen() []byte {
	const site = "https://reef.example/"
	a := build.NewWebArchive(site, `<!DOCTYPE html><html><head><link rel="stylesheet" href="s.css"></head>`+"\n"+
		`<body><a href="more">Récif</a><img src="fish.png"><iframe src="frame"></iframe></body></html>`+"\n",
		build.NewWebResource(site+"s.css", "text/css", "body { background: url(fish.png) }\n"),
		build.NewWebResource(site+"fish.png", "image/png", "\x89PNG\r\n\x1a\n"))
	a.Frames = []build.WebArchive{build.NewWebArchive(site+"frame", "<p>tank</p>\n")}
	return build.XMLList(a)
}

func TestGoldenDocuments(t *testing.T) {
	for name, data := range map[string][]byte{
		"message":    build.Message("Bold 🐠 move"),
		"stickies":   build.Stickies("Feed the fish", "Buy salt"),
		"nib":        nibSpecimen(),
		"webarchive": webarchiveSpecimen(),
		"text":       []byte("// !$*UTF8*$!\n{ objects = { A1 /* a */ = {path = \"R\\U00e9cif\"; files = (B2, \"\", ); }; }; key = <0fbd77>; }\n"),
		"signed":     build.Signed(build.XMLList(map[string]any{"Name": "demo"}), true),
	} {
		t.Run(name, func(t *testing.T) {
			tree := rig.Read(t, data, rig.Settings{})
			var text []byte
			for _, f := range tree {
				text = fmt.Appendf(text, "-- %s --\n", f.Path)
				if !strings.HasPrefix(f.Path, "blobs/") { // archive.json has their digests
					text = append(text, f.Data...)
				}
			}
			matchGolden(t, "document-"+name+".txt", text)
			for _, out := range rig.Outputs[:3] {
				roundTrip(t, input{}, data, tree, out, filepath.Join(rig.Scratch(t), "out"))
			}
		})
	}
}
