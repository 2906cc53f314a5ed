package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func secretsFrom(t *testing.T, content string) (o readers.Options) {
	name := filepath.Join(t.TempDir(), "secret")
	rig.Check(t, os.WriteFile(name, []byte(content), 0o600))
	given := &tool{settings: settings{passwordFile: name, keyFile: name}}
	rig.Check(t, given.loadSecrets(&o))
	return o
}

func TestPasswordFileWithAByteOrderMark(t *testing.T) {
	for content, want := range map[string]string{
		"pé\n":                              "pé",
		"\xef\xbb\xbfpé\r\n":                "pé",
		"\xff\xfep\x00\xe9\x00\r\x00\n\x00": "pé",
		"\xfe\xff\x00p\x00\xe9":             "pé",
		"p\xe9\x00":                         "p\xe9\x00",
		"":                                  "",
	} {
		password, err := secretsFrom(t, content).Password()
		rig.Check(t, err)
		rig.Equal(t, string(password), want)
	}
	again, err := secretsFrom(t, "\xef\xbb\xbfword\n").RetryPassword()
	rig.Check(t, err)
	rig.Equal(t, string(again), "\xef\xbb\xbfword")
}

func TestKeyFileWithAByteOrderMark(t *testing.T) {
	rig.Equal(t, string(secretsFrom(t, "\xff\xfeh\x00e\x00x\x00:\x000\x001\x00").Key), "hex:01")
	rig.Equal(t, string(secretsFrom(t, "\xff\xferaw bytes!").Key), "\xff\xferaw bytes!")
}
