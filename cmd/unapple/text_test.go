package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/unapple/unapple/convert/spool"
)

func TestEscape(t *testing.T) {
	for in, want := range map[string]string{
		"plain/水槽 e\u0301": "plain/水槽 e\u0301", "a\nb\r\x1b[2J": `a\nb\r\x1b[2J`, "caf\xe9": `caf\xe9`,
		"\u009b\u202e\x7f": `\u009b\u202e\x7f`, `back\slash "quoted"`: `back\\slash "quoted"`,
	} {
		if got := escape(in, true); got != want {
			t.Errorf("escape(%q) = %s, want %s", in, got, want)
		}
	}
}

func TestJSONIsValidForAnyBytes(t *testing.T) {
	var all []byte
	for b := range 256 {
		all = append(all, byte(b))
	}
	text := appendObject(nil, []slog.Attr{
		slog.String("path", "replaced"), slog.String("path", string(all)), slog.Int(string(all), 1), slog.Any("list", []string{"\u009b\"\\"}),
	})
	var got struct {
		Path  string
		Exact []byte `json:"path_base64"`
		List  []string
	}
	if err := json.Unmarshal(text, &got); err != nil || strings.ContainsFunc(string(text), actsOnTerminal) {
		t.Fatalf("%q: %v", text, err)
	}
	if diff := cmp.Diff([]string{string(all), string(all[:128]), "\u009b\"\\"}, []string{string(got.Exact), got.Path[:128], got.List[0]}); diff != "" {
		t.Error(diff)
	}
}

func TestParseNumber(t *testing.T) {
	for text, want := range map[string]int64{"500": 500, "10M": 10 << 20, "2g": 2 << 30, "1.5KiB": 1536, "1TB": 1 << 40} {
		if got, err := parseNumber("max-size", text, 1, 1024); got != want || err != nil {
			t.Errorf("%q gives %d, %v", text, got, err)
		}
	}
	for _, text := range []string{"0", "-1", "M", "1.5", "1e3", "10X", "1MM", "nan", "99999999999T"} {
		if got, err := parseNumber("max-size", text, 1, 1024); err == nil {
			t.Errorf("%q gives %d", text, got)
		}
	}
}

func TestProgressText(t *testing.T) {
	got := []string{progressText(25e6, 1e9, 2*time.Second), progressText(3e6, 0, time.Second)}
	if diff := cmp.Diff([]string{"  2%   12.5 MB/s   1:18 left", "   3.0 MB    3.0 MB/s"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestSecondInterruptDoesNotWait(t *testing.T) {
	cleaning.Store(true) // and it never ends
	defer cleaning.Store(false)
	again := make(chan os.Signal, 2)
	again <- syscall.SIGTERM
	again <- syscall.SIGINT
	awaitCleanup(again)
	if len(again) > 0 {
		t.Error("a SIGTERM cut the cleaning short")
	}
}

func TestJoinedErrorsMakeOneLine(t *testing.T) {
	full := errors.New("disk full")
	err := inInput("a\nb", fmt.Errorf("%w: %w", errors.New("closing"), errors.Join(full, full, errors.Join(io.ErrClosedPipe, fs.ErrClosed))))
	want := `a\nb: closing: disk full; io: read/write on closed pipe; file already closed`
	if got := escape(oneLine(err), false); got != want {
		t.Errorf("got %s", got)
	}
}

func TestAdviceOfEachSystem(t *testing.T) {
	denied := &fs.PathError{Op: "open", Path: "Backup", Err: syscall.EPERM}
	for _, c := range []struct {
		system string
		err    error
		want   string
	}{
		{"windows", spool.ErrTempFile, "TEMP"},
		{"linux", spool.ErrTempFile, "TMPDIR"},
		{"darwin", denied, "Full Disk Access"},
		{"darwin", &fs.PathError{Err: syscall.EACCES}, ""},
		{"linux", denied, ""},
	} {
		if got := systemAdvice(c.system, c.err); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%v on %s: got %q", c.err, c.system, got)
		}
	}
}
