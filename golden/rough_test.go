package golden

import (
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func subjects(t *testing.T) map[string]rig.Subject {
	all := map[string]rig.Subject{
		"plist": {Data: []byte("<plist><dict><key>a</key><array><data>AAEC</data><real>1.5</real></array></dict></plist>")},
		"7z":    {Data: rig.Sample(t, "tree.7z"), Checked: true},
	}
	for _, in := range inputs {
		all[in.name] = rig.Subject{
			Data: in.encode(rig.SmallTree()), Settings: rig.Keyed,
			Checked: in.checked, BareNames: in.name == "zip", Endless: strings.HasPrefix(in.name, "aar"),
		}
	}
	for name, pack := range compressors {
		all["lone "+name] = rig.Subject{
			Data:    pack([]byte(build.Prose(800))),
			Checked: !slices.Contains([]string{"lzma", "lzfse", "pbz", "br"}, name), Endless: name == "pbz" || name == "sz",
		}
	}
	return all
}

func TestRoughTreatment(t *testing.T) {
	for name, subject := range subjects(t) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			subject.Rough(t)
		})
	}
}
