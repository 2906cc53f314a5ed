package golden

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

// peer runs an outside program in dir, and requires success without a warning.
func peer(t *testing.T, dir string, stdin []byte, command ...string) string {
	t.Helper()
	if _, err := exec.LookPath(command[0]); err != nil && os.Getenv("CI") == "" {
		t.Skipf("%s is not installed", command[0])
	}
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	cmd.Stdin = bytes.NewReader(stdin)
	cmd.Stdout = &stdout
	cmd.Stderr = &stderr
	cmd.Env = append(os.Environ(), "LC_ALL=C.UTF-8", "JAVA_TOOL_OPTIONS=", "TZ=UTC")
	err := cmd.Run()
	complaint := strings.TrimSpace(strings.TrimPrefix(stderr.String(), "Picked up JAVA_TOOL_OPTIONS:"))
	if lower := strings.ToLower(stdout.String()); err != nil || complaint != "" || strings.Contains(lower, "warning") || strings.Contains(lower, "headers error") {
		t.Fatalf("%s: %v\n%s%s", command, err, &stdout, &stderr)
	}
	return stdout.String()
}

// peerTree has what takes each of the writers' paths. bsdtar composes names when
// it converts them, so none is decomposed.
func peerTree() (tree build.Tree) {
	for _, f := range specimen() {
		if !strings.Contains(f.Path, "\u0308") {
			tree = append(tree, f)
		}
	}
	return append(tree, build.NewFile("large", build.Prose(1<<20)+build.Noise(1, 600<<10)))
}

func TestPeersExtractOurOutput(t *testing.T) {
	data := plainAAR(peerTree())
	tars := [][]string{{"tar", "-xf"}, {"bsdtar", "--no-xattrs", "-xf"}}
	for format, commands := range map[writers.Format][][]string{
		writers.Tar: tars, writers.TarGzip: tars, writers.TarZstd: tars, writers.TarXZ: tars, writers.TarBzip2: tars,
		writers.Zip: {{"unzip", "-q"}, {"bsdtar", "-xf"}},
	} {
		t.Run(string(format), func(t *testing.T) {
			t.Parallel()
			archive := rig.ToDisk(t, data, format, rig.Settings{Write: writers.Options{Level: 1}})
			for _, command := range commands {
				root := rig.Scratch(t)
				peer(t, root, nil, append(command, archive)...)
				rig.Check(t, os.RemoveAll(filepath.Join(root, "__MACOSX")))
				rig.SameTree(t, rig.Walk(t, root), peerTree(), 0)
			}
			if format != writers.Zip {
				// 7-Zip warns of any pax record that holds a NUL, from GNU tar too.
				archive = rig.ToDisk(t, data, format, rig.Settings{Write: writers.Options{Level: 1}, Run: convert.Options{Xattrs: convert.XattrsNone}})
			}
			peer(t, "", nil, "7zz", "t", archive)
		})
	}
}

const pythonReader = `
import sys, tarfile, zipfile
if zipfile.is_zipfile(sys.argv[1]):
    z = zipfile.ZipFile(sys.argv[1])
    print(sum(len(z.read(i)) for i in z.infolist() if i.filename == "large"), z.testzip())
else:
    t = tarfile.open(sys.argv[1], "r|*")
    print(sum(len(t.extractfile(m).read()) for m in t if m.name == "large"), None)
`

const javaReader = `
import java.io.*;
import java.util.zip.*;
class Read {
	public static void main(String[] args) throws IOException {
		var zip = new ZipInputStream(new BufferedInputStream(new FileInputStream(args[0])));
		for (ZipEntry e; (e = zip.getNextEntry()) != null; ) {
			long size = zip.transferTo(OutputStream.nullOutputStream());
			if (e.getName().equals("large")) System.out.println(size);
		}
	}
}
`

func readWithJava(t *testing.T, archive string) string {
	source := filepath.Join(t.TempDir(), "Read.java")
	rig.Check(t, os.WriteFile(source, []byte(javaReader), 0o600))
	return peer(t, "", nil, "java", source, archive)
}

func TestPythonAndJavaReadOurOutput(t *testing.T) {
	t.Parallel()
	data := plainAAR(peerTree())
	for _, format := range []writers.Format{writers.Zip, writers.Tar, writers.TarGzip, writers.TarXZ, writers.TarBzip2} {
		archive := rig.ToDisk(t, data, format, rig.Settings{Write: writers.Options{Level: 1}})
		rig.Equal(t, peer(t, "", nil, "python3", "-W", "error", "-c", pythonReader, archive), "1662976 None\n")
	}
	for _, level := range []int{0, writers.NoCompression} {
		rig.Equal(t, readWithJava(t, rig.ToDisk(t, data, writers.Zip, rig.Settings{Write: writers.Options{Level: level}})), "1662976\n")
	}
}

func TestWeReadWhatPeersWrite(t *testing.T) {
	rig.NeedUnix(t, "way to hold the tree that the peers pack")
	tree := peerTree()
	tree[len(tree)-1] = build.NewFile("text", build.Prose(100<<10))
	root := rig.ToDisk(t, plainAAR(tree), writers.Dir, rig.Settings{Run: convert.Options{Xattrs: convert.XattrsNone}})
	for _, command := range []string{
		"tar --format gnu -cf OUT .", "tar --format pax -czf OUT .", "bsdtar --format xar -cf OUT *", "bsdtar --format odc -cf OUT .", "bsdtar --format newc -cf OUT .",
		"bsdtar --lz4 -cf OUT .", "bsdtar --lzip -cf OUT .", "bsdtar --lzma -cf OUT .", "bsdtar --format zip -cf OUT .", "bsdtar --format 7zip -cf OUT *",
		"zip -qry OUT .", "zip -qry -Z bzip2 OUT .", "7zz a -snl -tzip -mm=Deflate64 OUT .", "7zz a -snl -tzip -mm=LZMA OUT .", "7zz a -snl -t7z OUT .",
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			out := filepath.Join(t.TempDir(), "out.bin")
			words := strings.Fields(strings.Replace(command, "OUT", out, 1))
			if words[len(words)-1] == "*" {
				words = append(words[:len(words)-1], rig.Names(t, root)...)
			}
			peer(t, root, nil, words...)
			got, _, err := rig.TryRead(rig.Pipe(rig.ReadFile(t, out)), rig.Settings{})
			rig.Check(t, err)
			rig.SameTree(t, got, tree, rig.Times)
		})
	}
}

// The builders are evidence only as far as they are right.
func TestPeersReadTheBuilders(t *testing.T) {
	tree := build.Tree{build.NewDir("d"), build.NewFile("d/a", build.Prose(500)), build.NewHardLink("d/b", "d/a"), build.NewSymlink("l", "d/a")}
	for _, name := range []string{"xar", "xar-bzip2", "cpio", "cpio-newc"} {
		root := rig.Scratch(t)
		peer(t, root, inputNamed(name).encode(tree), "bsdtar", "-xf", "-")
		rig.SameTree(t, rig.Walk(t, root), tree, rig.HardLinks)
	}
}
