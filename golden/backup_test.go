package golden

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers"
	"github.com/unapple/unapple/writers"
)

func expanding(password string) rig.Settings {
	return rig.Settings{Read: readers.Options{Expand: true, Password: func() ([]byte, error) { return []byte(password), nil }}}
}

func TestBackupIntoEveryWriter(t *testing.T) {
	tree := build.Below("HomeDomain", specimen()).Resolved()
	for name, o := range map[string]build.BackupOptions{"plain": {}, "encrypted": {Password: "x"}, "mbdb": {MBDB: true}} {
		folder := build.Backup(tree, o)
		lists := folder[len(folder)-4 : len(folder)-1]
		for _, out := range rig.Outputs {
			t.Run(name+"/"+string(out.Format), func(t *testing.T) {
				t.Parallel()
				s := expanding("x")
				s.Write.Format, s.Write.Level = out.Format, map[writers.Format]int{writers.TarXZ: 1, writers.TarBzip2: 1}[out.Format]
				want := slices.Concat(lists, tree)
				if out.Format == writers.Dir {
					want, s.Run.Exclude = rig.Holdable(want)
				}
				output := filepath.Join(rig.Scratch(t), "out")
				report, err := rig.TryCreate(output, bytes.NewReader(build.Zip(folder)), s)
				rig.Check(t, err)
				if !rig.IsSilent(report) {
					t.Fatalf("something was lost: %+v", report)
				}
				rig.SameTree(t, out.Parse(t, output), want, out.Seen)
			})
		}
	}
}

// These samples were made by another program than our builder.
func TestGoldenBackups(t *testing.T) {
	for _, name := range []string{"plain", "missing", "mbdb-encrypted", "encrypted-damaged"} {
		var password string
		if strings.Contains(name, "encrypted") {
			password = strings.TrimSpace(string(rig.Sample(t, "backup/"+name+".password.txt")))
		}
		s := expanding(password)
		s.Run.KeepGoing = true
		tree, report, err := rig.TryRead(bytes.NewReader(rig.Sample(t, "backup/"+name+".zip")), s)
		rig.Check(t, err)
		text := rig.Manifest(tree, rig.Everything)
		for _, err := range report.LeftOut {
			text += fmt.Sprintln("left out:", err)
		}
		matchGolden(t, "backup-"+name+".manifest", []byte(text))
	}
}

func TestExpandChangesNoOtherInput(t *testing.T) {
	// The specimen is held back to its end, and this has too many names for that.
	long := specimen()
	for i := range 1100 {
		long = append(long, build.NewFile(fmt.Sprint("file ", i), "x"))
	}
	for _, in := range inputs {
		t.Run(in.name, func(t *testing.T) {
			t.Parallel()
			trees := []build.Tree{specimen()}
			if slices.Contains([]string{"tar.gz", "xip", "zip"}, in.name) {
				trees = append(trees, long)
			}
			expand := rig.Keyed
			expand.Read.Expand = true
			for _, tree := range trees {
				data := in.encode(tree)
				want := rig.ToStream(t, bytes.NewReader(data), writers.Tar, rig.Keyed)
				if !bytes.Equal(rig.ToStream(t, bytes.NewReader(data), writers.Tar, expand), want) {
					t.Fatal("a file gives another tar")
				}
				if !bytes.Equal(rig.ToStream(t, rig.Pipe(data), writers.Tar, expand), want) {
					t.Fatal("a pipe gives another tar")
				}
			}
		})
	}
}

func TestExpandHidesNoDamage(t *testing.T) {
	for _, name := range []string{"tar", "tar.gz", "aar", "cpio"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			data := inputNamed(name).encode(rig.SmallTree())
			for n := 0; n < len(data); n += 7 {
				for _, run := range []convert.Options{{}, {KeepGoing: true}} {
					want, wantReport, wantErr := rig.TryRead(bytes.NewReader(data[:n]), rig.Settings{Run: run})
					got, report, err := rig.TryRead(bytes.NewReader(data[:n]), rig.Settings{Run: run, Read: readers.Options{Expand: true}})
					rig.Equal(t, err == nil, wantErr == nil)
					rig.Equal(t, len(report.LeftOut), len(wantReport.LeftOut))
					rig.Equal(t, report.Warnings, wantReport.Warnings)
					rig.SameTree(t, got, want, rig.Everything)
				}
			}
		})
	}
}
