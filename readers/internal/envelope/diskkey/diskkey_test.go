package diskkey

import (
	"bytes"
	"context"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/readers/internal/format"
)

func newEnv() *format.Env {
	return &format.Env{Ctx: context.Background(), Secrets: format.Secrets{Password: func() ([]byte, error) { return []byte("secret"), nil }}}
}

func TestReadsAtAnyOffset(t *testing.T) {
	plain := []byte(build.Noise(1, 2000))
	file := build.EncryptedImage(plain, build.ImageEncryption{Password: "secret"})
	h, err := ReadHeader(bytes.NewReader(file), new(format.Layer))
	if err != nil {
		t.Fatal(err)
	}
	key, err := h.Unlock(newEnv(), "it")
	if err != nil {
		t.Fatal(err)
	}
	disk := key.Decrypt(bytes.NewReader(file[h.Data.Offset:]), h.Data.Size)
	if err := iotest.TestReader(io.NewSectionReader(disk, 0, disk.Size()), plain); err != nil {
		t.Error(err)
	}
}

// FuzzHeader requires that a header which opens gives a disk that can be read.
func FuzzHeader(f *testing.F) {
	for _, o := range []build.ImageEncryption{{Password: "secret"}, {Password: "secret", KeyBits: 256, WrapAES: true}} {
		f.Add(build.EncryptedImage(nil, o)[:320])
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		h, err := ReadHeader(bytes.NewReader(file), new(format.Layer))
		if err != nil || slices.ContainsFunc(h.passwords, func(r passwordRecord) bool { return r.rounds > 100 }) {
			return
		}
		key, err := h.Unlock(newEnv(), "it")
		if err != nil {
			return
		}
		const size = 1 << 17
		if _, err := key.Decrypt(bytes.NewReader(make([]byte, size)), size).ReadAt(make([]byte, 1500), 7); err != nil {
			t.Fatal(err)
		}
	})
}
