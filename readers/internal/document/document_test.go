package document_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/readers/internal/document/internal/doctest"
	"github.com/unapple/unapple/readers/internal/format"
)

var profile = build.XMLList(dict{"Name": "demo"})

func TestSignedList(t *testing.T) {
	large := build.XMLList(dict{"Name": "demo", "Padding": strings.Repeat("x", 2*format.HeadSize)})
	for _, streamed := range []bool{false, true} {
		for _, list := range [][]byte{profile, large, build.BinaryList(dict{"Name": "demo"})} {
			data := build.Signed(list, streamed)
			doctest.Run(t, data).Want(t, `"demo"`, "plist", "Name")
			rig.Contains(t, rig.Describe(t, data), "CMS signature", "the signature is not checked", "property list")
		}
		data := build.Signed(profile, streamed)
		doctest.Rough(t, data)
		rig.WantError(t, rig.ReadError(data[:len(data)-1], rig.Settings{}), "CMS signature: offset", convert.ErrTruncated.Error())
		rig.Equal(t, doctest.Run(t, append(data, "more"...)).Report.Warnings, []string{"4 bytes after the end of the CMS signature were not read"})
	}
}

const project = "// !$*UTF8*$!\n{ objects = { A1 /* a */ = {path = \"é\"; files = (B2, \"\", ); }; }; key = <0fbd77>; }"

func TestTextList(t *testing.T) {
	doctest.Run(t, []byte(project)).Want(t, `{"plist": {"key": {"$data": "D713"}, "objects": {"A1": {"files": ["B2", ""], "path": "é"}}}}`)
	doctest.Rough(t, []byte(project))

	licence := "/*" + strings.Repeat("licence ", format.HeadSize) + "*/"
	doctest.Run(t, []byte(licence+`Name = Reef; Kind = "fish";`)).Want(t, `{"Kind": "fish", "Name": "Reef"}`, "plist")
	long := "(" + strings.Repeat("0123456789, ", 100_000) + ")"
	rig.Equal(t, strings.Count(doctest.Run(t, []byte(long)).Files[doctest.Name], "0123456789"), 100_000)

	rig.WantError(t, rig.ReadError([]byte("{ a = b;\n c = d e; }"), rig.Settings{}), "starts like a text property list: line 2")
}

func TestBareList(t *testing.T) {
	doctest.Run(t, []byte("<dict><key>a</key><true/></dict>")).Want(t, `{"plist": {"a": true}}`)
}

func TestLookalikesAreNotLists(t *testing.T) {
	for _, text := range []string{
		"Hello; world.", "(An aside) and then prose.", "(setq x 1)", `{"a": ["b"]}`, `["a"]`,
		"x = 1;\ny = 2;\n", "x = \"a\";\nprint(x);\n", "title = \"TOML\"\n", "int main() { return 0; }", "body { color: red; }",
		"<data><row/></data>", string(build.Signed([]byte("%PDF-1.4"), false)),
	} {
		if err := rig.ReadError([]byte(text), rig.Settings{}); !errors.Is(err, readers.ErrUnknownFormat) {
			t.Errorf("%.30q gives %v", text, err)
		}
	}
}

// What has no signature, or only a weak one, is looked for only outermost.
func TestOnlyOutermost(t *testing.T) {
	bare := `<?xml version="1.0"?><array><true/></array>`
	for _, content := range []string{project, bare, string(build.Signed(profile, false))} {
		rig.Equal(t, doctest.Run(t, build.Gzip([]byte(content))).Files, map[string]string{"data": content})
	}
	padded := project + strings.Repeat(" ", 256)
	r := doctest.Run(t, build.BinaryList(array{[]byte(padded), []byte(bare)}))
	rig.Equal(t, r.Paths, []string{doctest.Name, "blobs/1.txt", "blobs/2.xml"})
}

func FuzzSignedList(f *testing.F) {
	doctest.Fuzz(f, build.Signed(profile, false), build.Signed(profile, true))
}
