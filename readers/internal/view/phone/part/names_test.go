package part_test

import (
	"io"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/part"
	"github.com/unapple/unapple/readers/internal/view/phone/phonetest"
)

func TestMain(m *testing.M) { phonetest.Main(m) }

func TestNames(t *testing.T) {
	var names part.Names
	for _, c := range [][2]string{
		{"a.txt", "a.txt"}, {"A.TXT", "A (2).TXT"}, {"a (3).txt", "a (3).txt"}, {"a.txt", "a (4).txt"},
		{"..", "_"}, {"nul.tar.gz", "_nul.tar.gz"}, {"._fork", "_._fork"}, {"x\u202egpj.exe", "xgpj.exe"},
		{"e\u0301\x1b[0m?. ", "é_[0m_"}, {strings.Repeat("é", 200) + ".jpg", strings.Repeat("é", 100) + ".jpg"},
	} {
		rig.Equal(t, names.File("dir", c[0]), c[1])
	}
	rig.Equal(t, part.Title(" ..a\n b "), "a b")
	rig.Equal(t, part.Number(1234567), "1,234,567")
}

// A name that a later stage changed would break the links to it.
func TestNamesNeedNoRenamingForWindows(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"a", "A", ".", " ", "con", "COM1", "/", "\\", "é", "e\u0301", "ß", "ſ", "s", "\xff", "\x00", " (2)", ".txt", strings.Repeat("長", 70)})
	rapid.Check(t, func(t *rapid.T) {
		var names part.Names
		var want []string
		for _, name := range rapid.SliceOf(rapid.SliceOfN(pieces, 0, 4)).Draw(t, "names") {
			want = append(want, names.File("", strings.Join(name, "")))
		}
		rest := want
		src := convert.SourceFunc(func() (*convert.Entry, error) {
			if len(rest) == 0 {
				return nil, io.EOF
			}
			e := &convert.Entry{Path: rest[0]}
			rest = rest[1:]
			return e, nil
		})
		var got rig.Collector
		_, err := convert.Run(t.Context(), &got, src, convert.Options{Names: convert.NamesPortable, Strict: true})
		rig.Check(t, err)
		rig.Equal(t, rig.Paths(got.Tree), want)
	})
}
