package writers

import (
	"testing"
)

func TestFormatOf(t *testing.T) {
	for name, want := range map[string]Format{
		"a.zip": Zip, "A.TAR": Tar, "v1.2.Tar.Gz": TarGzip, "a.tgz": TarGzip, "a.tar.zst": TarZstd, "a.tar.xz": TarXZ, "a.tar.bz2": TarBzip2,
		"a.tar.zip": Zip, "a.zip/": Dir, ".": Dir, "a.gz": "", "zip": "", "a.dir": "", "a.zip/b": "", "": "",
	} {
		if got, err := FormatOf(name); got != want || (err == nil) == (want == "") {
			t.Errorf("FormatOf(%q) = %q, %v; want %q", name, got, err, want)
		}
	}
}

func TestEveryFormatIsKnownByItsNameAndEnding(t *testing.T) {
	for _, f := range Formats() {
		if got, err := ParseFormat(string(f)); got != f || err != nil {
			t.Errorf("ParseFormat(%q) = %q, %v", f, got, err)
		}
		name := NameAfter("in.dmg", f)
		if got, err := FormatOf(name); f != Dir && (got != f || err != nil) {
			t.Errorf("FormatOf(%q) = %q, %v; want %q", name, got, err, f)
		}
	}
}

func TestNameAfter(t *testing.T) {
	for input, want := range map[string]string{
		"Downloads/App.dmg": "App.zip", "logs.TAR.gz": "logs.zip", "v1.2.pkg": "v1.2.zip", "folder/": "folder.zip",
		".profile": ".profile.zip", ".tar.gz": ".tar.gz.zip", "-.tar": "-.zip",
	} {
		if got := NameAfter(input, Zip); got != want {
			t.Errorf("NameAfter(%q) = %q, want %q", input, got, want)
		}
	}
}
