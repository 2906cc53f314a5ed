package main

import (
	"archive/tar"
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// stalled starts unapple on a tar that stops in the middle of a large file.
func stalled(t *testing.T, setup func(*exec.Cmd), args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "unapple", args...)
	in, err := cmd.StdinPipe()
	check(t, err)
	setup(cmd)
	check(t, cmd.Start())
	w := tar.NewWriter(in)
	check(t, w.WriteHeader(&tar.Header{Name: "first\x1b[31m", Mode: 0o644}))
	check(t, w.WriteHeader(&tar.Header{Name: "large", Mode: 0o644, Size: 1 << 30}))
	go func() { _, _ = w.Write(make([]byte, 3<<20)) }() // it fails if unapple ends first
	return cmd
}

func waitFor(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !condition(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

func wantExit(t *testing.T, cmd *exec.Cmd, status int) {
	t.Helper()
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != status {
		t.Fatalf("got %v, want exit status %d", err, status)
	}
}

func TestSignalsLeaveTheOldOutput(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		for _, out := range []string{"old.zip", "old.zip --to tar.gz", "new/", "./"} {
			dir := t.TempDir()
			check(t, os.WriteFile(filepath.Join(dir, "old.zip"), []byte("old"), 0o600))
			cmd := stalled(t, func(cmd *exec.Cmd) { cmd.Dir = dir }, strings.Fields("convert --force --exclude first* - "+out)...)
			waitFor(t, "a temporary file", func() bool {
				temporary, err := filepath.Glob(filepath.Join(dir, ".unapple-*"))
				return err == nil && len(temporary) > 0
			})
			check(t, cmd.Process.Signal(signal))
			wantExit(t, cmd, 128+int(signal))
			left, err := os.ReadDir(dir)
			check(t, err)
			if old, err := os.ReadFile(filepath.Join(dir, "old.zip")); len(left) != 1 || string(old) != "old" {
				t.Errorf("%v with %s leaves %v, and %q, %v", signal, out, left, old, err)
			}
		}
	}
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	for _, args := range [][]string{{"list", "-"}, {"convert", "-", "-"}, {"cat", "-", "large"}} {
		var out io.ReadCloser
		var stderr bytes.Buffer
		cmd := stalled(t, func(cmd *exec.Cmd) {
			var err error
			out, err = cmd.StdoutPipe()
			check(t, err)
			cmd.Stderr = &stderr
		}, args...)
		_, err := out.Read(make([]byte, 1))
		check(t, err)
		check(t, out.Close())
		wantExit(t, cmd, 141)
		if stderr.Len() > 0 {
			t.Errorf("%s says %q", args, &stderr)
		}
	}
}

// terminal returns the two ends of a pseudo-terminal.
func terminal(t *testing.T) (screen *bufio.ReadWriter, tty *os.File) {
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR, 0)
	if err != nil {
		t.Skipf("no terminals here: %v", err)
	}
	check(t, unix.IoctlSetPointerInt(int(master.Fd()), unix.TIOCSPTLCK, 0))
	n, err := unix.IoctlGetInt(int(master.Fd()), unix.TIOCGPTN)
	check(t, err)
	tty, err = os.OpenFile(fmt.Sprint("/dev/pts/", n), os.O_RDWR|unix.O_NOCTTY, 0)
	check(t, err)
	check(t, unix.IoctlSetWinsize(int(tty.Fd()), unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 80}))
	t.Cleanup(func() { check(t, master.Close()) })
	return bufio.NewReadWriter(bufio.NewReader(master), bufio.NewWriter(master)), tty
}

// readUntil returns what the screen has shown by the time that text is on it.
func readUntil(t *testing.T, screen io.ByteReader, text string) (shown string) {
	t.Helper()
	for !strings.Contains(shown, text) {
		b, err := screen.ReadByte()
		if err != nil {
			t.Fatalf("%q is not in %q", text, shown)
		}
		shown += string([]byte{b})
	}
	return shown
}

func onTerminal(t *testing.T, args ...string) (*exec.Cmd, *bufio.ReadWriter, *os.File) {
	screen, tty := terminal(t)
	cmd := exec.CommandContext(t.Context(), "unapple", args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = tty, tty, tty
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	check(t, cmd.Start())
	return cmd, screen, tty
}

func TestOnATerminal(t *testing.T) {
	backup := filepath.Join(samples, "backup.aquarium")
	for _, c := range []struct {
		args   []string
		status int
		shown  string
	}{
		{[]string{"convert", backup, "-"}, 1, "refusing to write an archive to a terminal"},
		{[]string{"cat", backup, "photo.png"}, 1, "refusing to write binary"},
		{[]string{"cat", backup, "Demo.app/Versions/A/run"}, 0, "demo"},
		{[]string{"man"}, 0, "\nCOMMANDS"},
		{[]string{"list", "-"}, 2, "standard input is a terminal"},
		{[]string{"convert", backup, filepath.Join(t.TempDir(), "o.zip")}, 0, "o.zip: 21 entries, "},
	} {
		cmd, screen, tty := onTerminal(t, c.args...)
		check(t, tty.Close())
		if shown := readUntil(t, screen, c.shown); strings.Contains(shown, "\x00") {
			t.Errorf("%s shows %q", c.args, shown)
		}
		wantExit(t, cmd, c.status)
	}
}

func TestHints(t *testing.T) {
	dir := t.TempDir()
	pkg := filepath.Join(samples, "product.pkg")
	inside := build.Tree{build.NewFile("a.txt", ""), build.NewFile("d/b.txt", ""), build.NewFile("d/App.pkg", string(rig.ReadFile(t, pkg)))}
	tar, out := filepath.Join(dir, "in.tar.gz"), filepath.Join(dir, "out.zip")
	check(t, os.WriteFile(tar, build.Gzip(build.Tar(inside)), 0o666))
	phone := filepath.Join(dir, "phone.zip")
	check(t, os.WriteFile(phone, build.Zip(build.Backup(build.Phone(), build.BackupOptions{})), 0o666))
	for hint, args := range map[string][]string{
		`hint: "d/App.pkg" is an archive too; add --open "**/*.pkg"`: {"convert", "--force", "--strict", tar, out},
		`hint: "*.txt" looks only at the top; "**/*.txt" would`:      {"list", "--strict", "--include", "*.txt", tar},
		`hint: "*.png" looks only at the top; "**/*.png" would`:      {"list", "--include", "*.png", pkg},

		"hint: add --view app to get":        {"list", pkg},
		"hint: the package also has scripts": {"list", "--view", "installed", pkg},
		"hint: add --view phone to get":      {"extract", "-C", dir, filepath.Join(samples, "backup", "plain.zip")},
		"hint: to look through it, open":     {"extract", "-C", dir, "--view", "phone", phone},
	} {
		cmd, screen, tty := onTerminal(t, args...)
		check(t, tty.Close())
		readUntil(t, screen, hint)
		wantExit(t, cmd, 0)
		if said, err := exec.Command("unapple", args...).CombinedOutput(); err != nil || strings.Contains(string(said), "hint") {
			t.Errorf("without a terminal: %s, %v", said, err)
		}
	}
	rig.SameTree(t, rig.ReadPath(t, out, rig.Settings{}), append(inside, build.NewDir("d")), 0)
}

func TestProgressBar(t *testing.T) {
	screen, tty := terminal(t)
	cmd := stalled(t, func(cmd *exec.Cmd) { cmd.Stderr, cmd.Env = tty, append(os.Environ(), "TERM=xterm") }, "convert", "-", filepath.Join(t.TempDir(), "o.zip"))
	check(t, tty.Close())
	readUntil(t, screen, "standard input [")
	readUntil(t, screen, "B/s")
	check(t, cmd.Process.Signal(syscall.SIGINT))
	wantExit(t, cmd, 130)
}

func TestPasswordPrompt(t *testing.T) {
	for typed, status := range map[string]int{"sample phrase\n": 0, "\x03": 130, "a\n|b\n|sample phrase\n": 0, "a\n|b\n|c\n": 1, "a\n|\x03": 130} {
		cmd, screen, tty := onTerminal(t, "verify", filepath.Join(samples, "profile5.aea"))
		echoes := func() bool {
			state, err := unix.IoctlGetTermios(int(tty.Fd()), unix.TCGETS)
			check(t, err)
			return state.Lflag&unix.ECHO != 0
		}
		question := "Password: "
		for answer := range strings.SplitSeq(typed, "|") {
			readUntil(t, screen, question)
			waitFor(t, "the echo to go off", func() bool { return !echoes() })
			fmt.Fprint(screen, answer)
			check(t, screen.Flush())
			question = "Wrong password. Try again: "
		}
		wantExit(t, cmd, status)
		if !echoes() {
			t.Errorf("%q leaves the echo off", typed)
		}
		check(t, tty.Close())
	}
}
