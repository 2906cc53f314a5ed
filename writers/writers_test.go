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
