package golden

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
)

func openData(t *testing.T, r io.Reader) *readers.Reader {
	src, err := readers.NewReader(r, rig.Keyed.Read)
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, src.Close()) })
	return src
}

func openFS(t *testing.T, r io.Reader) *convert.FS {
	fsys, report, err := convert.NewFS(t.Context(), openData(t, r), convert.Options{})
	rig.Check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	t.Cleanup(func() { rig.Check(t, fsys.Close()) })
	return fsys
}

func TestFSOverEveryInput(t *testing.T) {
	// fstest takes a link that leads nowhere for a fault.
	tree := slices.DeleteFunc(specimen(), func(f build.File) bool { return f.Path == "up" || f.Path == "Demo.app/run" })
	for _, in := range slices.Concat(inputs, diskInputs) {
		t.Run(in.name, func(t *testing.T) {
			t.Parallel()
			fsys := openFS(t, bytes.NewReader(in.encode(tree)))
			want := in.yields(tree).Resolved()
			rig.Check(t, fstest.TestFS(fsys, rig.Paths(want)...))
			for _, f := range want {
				switch f.Kind {
				case build.Regular:
					content, err := fs.ReadFile(fsys, f.Path)
					rig.Check(t, err)
					rig.Equal(t, string(content), string(f.Data))
				case build.Symlink:
					target, err := fs.ReadLink(fsys, f.Path)
					rig.Check(t, err)
					rig.Equal(t, target, f.Link)
				}
			}
		})
	}
}

func TestFSFollowsLinksOnlyInside(t *testing.T) {
	fsys := openFS(t, rig.Pipe(build.Tar(build.Tree{
		build.NewFile("v/A/tool", "code"), build.NewSymlink("v/Current", "A"), build.NewSymlink("tool", "v/Current/../A/tool"),
		build.NewSymlink("out", "../v"), build.NewSymlink("absolute", "/v"), build.NewSymlink("loop", "loop"),
	})))
	content, err := fs.ReadFile(fsys, "tool")
	rig.Check(t, err)
	rig.Equal(t, string(content), "code")
	for _, name := range []string{"out", "absolute/A", "loop", "tool/x"} {
		if _, err := fsys.Open(name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestFSVerifiesAFileThatIsReadByItsSize(t *testing.T) {
	for _, encode := range []func(build.Tree) []byte{inputNamed("xar-stored").encode, summedAAR} {
		data := encode(build.Tree{build.NewFile("a", "some content")})
		f, err := openFS(t, bytes.NewReader(rig.Flipped(t, data, "some content"))).Open("a")
		rig.Check(t, err)
		if _, err := io.ReadFull(f, make([]byte, len("some content"))); !errors.Is(err, convert.ErrChecksum) {
			t.Errorf("got %v", err)
		}
		rig.Check(t, f.Close())
	}
}

// loop returns a line for each turn of convert.All.
func loop(t *testing.T, data []byte, opts convert.Options) (turns []string) {
	for e, err := range convert.All(t.Context(), openData(t, bytes.NewReader(data)), opts) {
		if err != nil {
			turns = append(turns, "error: "+err.Error())
		} else {
			turns = append(turns, e.Path)
		}
	}
	return turns
}

func TestAllYieldsCleanPathsAndEveryError(t *testing.T) {
	tree := build.Tree{build.NewFile("a", "first"), build.NewFile("b", build.Prose(900))}
	rig.Equal(t, loop(t, payload(plainCPIO(tree)), convert.Options{}), []string{"PackageInfo", "Payload", "Payload/a", "Payload/b"})

	wrapper := build.Wrapper(tree)
	escape := build.Tar(build.Tree{build.NewFile("../x", ""), tree[0]})
	for want, data := range map[string][]byte{"cut short": wrapper[:len(wrapper)-500], "unsafe path": escape, "warning: ": build.Tar(tree)[:1024]} {
		rig.Contains(t, strings.Join(loop(t, data, convert.Options{}), "\n"), "error: ", want)
	}
	turns := loop(t, escape, convert.Options{KeepGoing: true})
	rig.Contains(t, turns[0], "unsafe path")
	rig.Equal(t, turns[1:], []string{"a"})

	for e, err := range convert.All(t.Context(), openData(t, bytes.NewReader(wrapper)), convert.Options{}) {
		rig.Check(t, err)
		rig.Equal(t, e.Path, "a")
		break // after which a further turn would panic
	}
}
