package code

import (
	"bytes"
	"io"
	"slices"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/signature"
)

// The tests of package inspect have the ways to tamper with code.

func checkBytes(data []byte) *Result {
	return Check(nil, io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), nil, nil)
}

func TestPagesAcrossReads(t *testing.T) {
	const headerSize, pageSize = 72, 4096
	for _, size := range []int{pageSize - 1, pageSize, pageSize + 1, 100 * pageSize} {
		data := build.MachO(build.Prose(size-headerSize), build.CodeOptions{Alternate: true}, build.ARM).Data
		rig.Equal(t, checkBytes(data).Status(), signature.Adhoc)
		data[size-1]++
		rig.Equal(t, checkBytes(data).Status(), signature.Invalid)
	}
}

func TestEveryCut(t *testing.T) {
	data := build.MachO("text", build.CodeOptions{}, build.Intel, build.ARM).Data
	for n := range data {
		if checkBytes(data[:n]).Status() == signature.Adhoc {
			t.Fatalf("the first %d of %d bytes are whole", n, len(data))
		}
	}
}

func FuzzCheck(f *testing.F) {
	f.Add(build.MachO("text", build.CodeOptions{Alternate: true, Entitlements: "<plist/>"}, build.ARM).Data)
	f.Add(build.MachO("text", build.CodeOptions{}, build.Intel, build.ARM).Data)
	f.Fuzz(func(t *testing.T, data []byte) {
		r := checkBytes(data)
		if r.Status() == signature.Adhoc && (len(r.Hashes) != len(r.Architectures) || slices.ContainsFunc(r.Parts, func(v *signature.Verdict) bool { return !v.Signed })) {
			t.Fatalf("an architecture was not checked: %+v", r)
		}
	})
}
