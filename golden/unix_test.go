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
	"github.com/unapple/unapple/writers"
)

func setUmask(mask int) int { return syscall.Umask(mask) }

// rerun runs tests in a copy of this program, which setup may restrict.
func rerun(t *testing.T, pattern string, setup func(*exec.Cmd)) {
	home, err := os.MkdirTemp("", "golden")
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(home)) })
	check(t, os.Chmod(home, 0o777))
	self, err := os.Executable()
	check(t, err)
	check(t, os.WriteFile(filepath.Join(home, "test"), readFile(t, self), 0o755))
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
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &normal))
	data := plainAAR(build.Tree{withMode(dir("d"), 0o555), file("d/a", prose(200)), hardLink("b", "d/a")})
	for _, c := range []struct {
		old, name string
		format    writers.Format
	}{{"out", "out", writers.Tar}, {"out", "out", writers.Zip}, {"out", "out", writers.TarGzip}, {"out", "out", writers.Dir}, {"d/a", ".", writers.Dir}} {
		root := scratch(t)
		check(t, os.Mkdir(filepath.Join(root, "d"), 0o755))
		check(t, os.WriteFile(filepath.Join(root, c.old), []byte("old"), 0o644))
		before := manifest(walk(t, root), 0)
		for room := normal; ; room.Cur++ {
			if room.Cur == normal.Cur {
				room.Cur = 0
			}
			check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &room))
			_, err := tryCreate(filepath.Join(root, c.name), pipe(data), settings{write: writers.Options{Format: c.format, Force: true}})
			if check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &normal)); err == nil && room.Cur >= 100 {
				break
			}
			if !errors.Is(err, syscall.EFBIG) || strings.Contains(err.Error(), ".unapple-") {
				t.Fatalf("%s with room for %d bytes: %v", c.format, room.Cur, err)
			}
			equal(t, manifest(walk(t, root), 0), before)
		}
	}
}

func TestDirectoryModes(t *testing.T) {
	data := plainAAR(build.Tree{withMode(dir("d"), 0o3777), withMode(file("d/f", ""), 0o6777), withXattrs(withMode(file("none", "x"), 0), "k", "v")})
	modes := func(root string) (all []string) {
		for _, name := range []string{"d", "d/f", "none"} {
			info, err := os.Lstat(filepath.Join(root, name))
			check(t, err)
			all = append(all, info.Mode().String())
		}
		return all
	}
	defer setUmask(setUmask(0o027))
	equal(t, modes(toDisk(t, data, writers.Dir, settings{})), []string{"drwxr-x---", "-rwxr-x---", "----------"})
	equal(t, modes(toDisk(t, data, writers.Dir, settings{write: writers.Options{Preserve: true}})), []string{"dgtrwxrwxrwx", "ugrwxrwxrwx", "----------"})
}

func TestDirectoryPreserve(t *testing.T) {
	owned := file("owned", "")
	owned.UID, owned.GID = 501, 20
	tree := build.Tree{
		owned, {Kind: build.FIFO, Path: "fifo", Mode: 0o640, Time: build.Epoch},
	}
	name := filepath.Join(scratch(t), "out") + "/"
	report, err := tryCreate(name, pipe(plainAAR(tree)), settings{})
	check(t, err)
	wantError(t, errors.Join(report.LeftOut...), `"fifo"`, "--preserve")

	report, err = tryCreate(name, pipe(plainAAR(tree)), settings{write: writers.Options{Preserve: true, Force: true}})
	check(t, errors.Join(err, errors.Join(report.LeftOut...)))
	if os.Geteuid() == 0 {
		sameTree(t, readPath(t, name, settings{}), tree, everything)
		return
	}
	sameTree(t, readPath(t, name, settings{}), tree, everything&^owners)
	equal(t, report.Losses, []convert.Loss{{Kind: "owners could not be set", Count: 2, Path: "owned"}})
}
