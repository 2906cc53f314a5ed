package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

const samples = "../../golden/testdata/samples"

func TestMain(m *testing.M) {
	trialTime = time.Hour // so that advice is the same on a busy machine
	testscript.Main(m, map[string]func(){"unapple": main})
}

func TestTranscripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(env *testscript.Env) error {
			dir, err := filepath.Abs(samples)
			env.Setenv("S", dir)
			env.Setenv("TZ", "UTC")
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": wantStatus, "damage": damage, "entries": wantEntries, "software": writeSoftware},
		// [have:PROGRAM] is [exec:PROGRAM], except that CI must have them all.
		Condition: func(condition string) (bool, error) {
			_, err := exec.LookPath(condition[len("have:"):])
			return err == nil || os.Getenv("CI") != "", nil
		},
	})
}

// status N ARGS... runs unapple and requires an exit status.
func wantStatus(ts *testscript.TestScript, _ bool, args []string) {
	got, err := 0, ts.Exec("unapple", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// damage cut|flip OFFSET FROM TO copies a file with damage. A negative offset
// counts from the end.
func damage(ts *testscript.TestScript, _ bool, args []string) {
	offset, err := strconv.Atoi(args[1])
	ts.Check(err)
	data := []byte(ts.ReadFile(args[2]))
	if offset < 0 {
		offset += len(data)
	}
	data[offset] ^= 0x10
	if args[0] == "cut" {
		data = data[:offset]
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[3]), data, 0o666))
}

// entries DIR N requires a directory to hold so many, hidden ones included.
func wantEntries(ts *testscript.TestScript, _ bool, args []string) {
	entries, err := os.ReadDir(ts.MkAbs(args[0]))
	ts.Check(err)
	if strconv.Itoa(len(entries)) != args[1] {
		ts.Fatalf("%s holds %v, want %s entries", args[0], entries, args[1])
	}
}
