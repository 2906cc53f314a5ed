package golden

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// packedBy runs a peer's command on a directory that holds the tree, and returns the
// directory of what it wrote. OUT in the command stands for that directory.
func packedBy(t *testing.T, tree build.Tree, command string) string {
	root := rig.ToDisk(t, plainAAR(tree), writers.Dir, rig.Settings{})
	out := t.TempDir()
	words := strings.Fields(command)
	for i := range words {
		words[i] = strings.Replace(words[i], "OUT", out, 1)
	}
	peer(t, root, nil, append(words, rig.Names(t, root)...)...)
	return out
}

func TestWeReadPeersMethodsAndCiphers(t *testing.T) {
	tree := build.Tree{build.NewFile("empty", ""), build.NewFile("noise", build.Noise(1, 70<<10)), build.NewFile("text", build.Prose(100<<10))}
	commands := []string{
		"zip -q -P secret OUT/x.zip",
		"zip -q -0 -P secret OUT/x.zip",
		"bsdtar --format zip --options zip:encryption=zipcrypt --passphrase secret -cf OUT/x.zip",
		"bsdtar --format zip --options zip:encryption=aes256 --passphrase secret -cf OUT/x.zip",
		"7zz a -psecret -mem=AES192 -mm=LZMA OUT/x.zip",
		"7zz a -psecret -mem=AES128 -mm=Copy OUT/x.zip",
		"7zz a -psecret -ms=off OUT/x.7z",
		"7zz a -psecret -mhe -mf=BCJ2 OUT/x.7z",
		"bsdtar --format bin -cf OUT/x.cpio",
	}
	for _, filter := range []string{"Delta:1", "Delta:256", "BCJ", "BCJ2", "PPC", "IA64", "ARM", "ARMT", "SPARC", "ARM64", "RISCV"} {
		commands = append(commands, "7zz a -mf="+filter+" OUT/x.7z")
	}
	for _, method := range []string{"Copy", "LZMA", "PPMd", "BZip2", "Deflate", "Deflate64"} {
		commands = append(commands, "7zz a -m0="+method+" OUT/x.7z")
	}
	for _, command := range commands {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			out := packedBy(t, tree, command)
			got := rig.ReadPath(t, filepath.Join(out, rig.Names(t, out)[0]), rig.WithPassword("secret"))
			rig.SameTree(t, got, tree, 0)
		})
	}
}

func TestWeReadPeersSplitArchivesFromAnyPart(t *testing.T) {
	tree := build.Tree{build.NewFile("a", build.Noise(1, 100<<10)), build.NewFile("b", build.Noise(2, 50<<10))}
	for _, command := range []string{
		"zip -q -s 64k OUT/x.zip", "zip -q -s 64k -fz -P secret OUT/x.zip", "7zz a -v64k OUT/x.zip", "7zz a -v64k -psecret -mhe OUT/x.7z",
	} {
		t.Run(command, func(t *testing.T) {
			out := packedBy(t, tree, command)
			rig.Equal(t, len(rig.Names(t, out)), 3)
			for _, name := range rig.Names(t, out) {
				rig.SameTree(t, rig.ReadPath(t, filepath.Join(out, name), rig.WithPassword("secret")), tree, 0)
			}
		})
	}
}
