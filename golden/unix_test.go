//go:build unix

package golden

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

func setUmask(mask int) int { return syscall.Umask(mask) }

// rerun runs tests in a copy of this program, which setup may restrict.
func rerun(t *testing.T, pattern string, setup func(*exec.Cmd)) {
	home, err := os.MkdirTemp("", "golden")
	rig.Check(t, err)
	t.Cleanup(func() { rig.Check(t, os.RemoveAll(home)) })
	rig.Check(t, os.Chmod(home, 0o777))
	self, err := os.Executable()
	rig.Check(t, err)
	rig.Check(t, os.WriteFile(filepath.Join(home, "test"), rig.ReadFile(t, self), 0o755))
	cmd := exec.Command(filepath.Join(home, "test"), "-test.v", "-test.run", pattern)
	cmd.Dir, cmd.Env = home, append(os.Environ(), "TMPDIR="+home, "GOCOVERDIR="+home, "GOLDEN_CHILD=1")
	setup(cmd)
	out, err := cmd.CombinedOutput()
	if errors.Is(err, os.ErrPermission) && os.Getenv("CI") == "" {
		t.Skipf("it cannot be started here: %v", err)
	}
	if err != nil || !strings.Contains(string(out), "--- PASS") {
		t.Fatalf("%v\n%s", err, out)
	}
}

// Root passes permission checks that stop everyone else.
func TestDirectoriesWithoutRoot(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("the other tests already run without root")
	}
	const nobody = 65534
	for _, pattern := range []string{"TestDirectory|TestSymlinksAlready|TestReplacingALink|TestExistingDirectory", "(TestEveryReader|TestEscapesFail)/./dir"} {
		rerun(t, pattern, func(cmd *exec.Cmd) {
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		})
	}
}

// A limit on the size of files stands in for a full disk. It binds a whole process.
func TestFullDiskAtEveryOffset(t *testing.T) {
	if os.Getenv("GOLDEN_CHILD") == "" {
		rerun(t, "TestFullDiskAtEveryOffset", func(*exec.Cmd) {})
		return
	}
	var normal syscall.Rlimit
	rig.Check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &normal))
	data := plainAAR(build.Tree{build.WithMode(build.NewDir("d"), 0o555), build.NewFile("d/a", build.Prose(200)), build.NewHardLink("b", "d/a")})
	for _, c := range []struct {
		old, name string
		format    writers.Format
	}{{"out", "out", writers.Tar}, {"out", "out", writers.Zip}, {"out", "out", writers.TarGzip}, {"out", "out", writers.Dir}, {"d/a", ".", writers.Dir}} {
		root := rig.Scratch(t)
		rig.Check(t, os.Mkdir(filepath.Join(root, "d"), 0o755))
		rig.Check(t, os.WriteFile(filepath.Join(root, c.old), []byte("old"), 0o644))
		before := rig.Manifest(rig.Walk(t, root), 0)
		for room := normal; ; room.Cur++ {
			if room.Cur == normal.Cur {
				room.Cur = 0
			}
			rig.Check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &room))
			_, err := rig.TryCreate(filepath.Join(root, c.name), rig.Pipe(data), rig.Settings{Write: writers.Options{Format: c.format, Force: true}})
			rig.Check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &normal))
			if err == nil && room.Cur >= 100 {
				break
			}
			if !errors.Is(err, syscall.EFBIG) || strings.Contains(err.Error(), ".unapple-") {
				t.Fatalf("%s with room for %d bytes: %v", c.format, room.Cur, err)
			}
			rig.Equal(t, rig.Manifest(rig.Walk(t, root), 0), before)
		}
	}
}

func TestDirectoryModes(t *testing.T) {
	data := plainAAR(build.Tree{build.WithMode(build.NewDir("d"), 0o3777), build.WithMode(build.NewFile("d/f", ""), 0o6777), build.WithXattrs(build.WithMode(build.NewFile("none", "x"), 0), "k", "v")})
	modes := func(root string) (all []string) {
		for _, name := range []string{"d", "d/f", "none"} {
			info, err := os.Lstat(filepath.Join(root, name))
			rig.Check(t, err)
			all = append(all, info.Mode().String())
		}
		return all
	}
	defer setUmask(setUmask(0o027))
	rig.Equal(t, modes(rig.ToDisk(t, data, writers.Dir, rig.Settings{})), []string{"drwxr-x---", "-rwxr-x---", "----------"})
	rig.Equal(t, modes(rig.ToDisk(t, data, writers.Dir, rig.Settings{Write: writers.Options{Preserve: true}})), []string{"dgtrwxrwxrwx", "ugrwxrwxrwx", "----------"})
}

func TestDirectoryPreserve(t *testing.T) {
	owned := build.NewFile("owned", "")
	owned.UID, owned.GID = 501, 20
	tree := build.Tree{
		owned, {Kind: build.FIFO, Path: "fifo", Mode: 0o640, Time: build.Epoch},
	}
	name := filepath.Join(rig.Scratch(t), "out") + "/"
	report, err := rig.TryCreate(name, rig.Pipe(plainAAR(tree)), rig.Settings{})
	rig.Check(t, err)
	rig.WantError(t, errors.Join(report.LeftOut...), `"fifo"`, writers.ErrNeedsPreserve.Error())

	report, err = rig.TryCreate(name, rig.Pipe(plainAAR(tree)), rig.Settings{Write: writers.Options{Preserve: true, Force: true}})
	rig.Check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	if os.Geteuid() == 0 {
		rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), tree, rig.Everything)
		return
	}
	rig.SameTree(t, rig.ReadPath(t, name, rig.Settings{}), tree, rig.Everything&^rig.Owners)
	rig.Equal(t, report.Losses, []convert.Loss{{Kind: "owners could not be set", Count: 2, Path: "owned"}})
}
