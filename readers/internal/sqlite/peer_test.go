package sqlite_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/sqlite"
)

// run gives a script to the sqlite3 program, and returns the lines that it prints.
func run(t *testing.T, database, script string) []string {
	t.Helper()
	if _, err := exec.LookPath("sqlite3"); err != nil && (os.Getenv("CI") == "" || runtime.GOOS == "windows") {
		t.Skip("sqlite3 is not installed")
	}
	cmd := exec.Command("sqlite3", "-bail", "-init", os.DevNull, "-batch", database)
	cmd.Stdin = strings.NewReader(script)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("sqlite3: %v\n%s", err, out)
	}
	return strings.FieldsFunc(string(out), func(r rune) bool { return r == '\n' || r == '\r' })
}

// query prints the rows as show does.
func query() string {
	const value = "typeof(X) || ' ' || CASE typeof(X) WHEN 'integer' THEN X WHEN 'real' THEN hex(ieee754_to_blob(X)) ELSE hex(X) END"
	var values []string
	for _, column := range []string{"a", "b", "c"} {
		values = append(values, strings.ReplaceAll(value, "X", column))
	}
	return "SELECT " + strings.Join(values, ", ") + " FROM t ORDER BY rowid;\n"
}

// A scripter makes up SQL.
type scripter struct {
	strings.Builder
	random   *rand.Rand
	pageSize int
}

func (s *scripter) line(format string, args ...any) { fmt.Fprintf(s, format+"\n", args...) }

func (s *scripter) value() string {
	r := s.random
	switch r.IntN(12) {
	case 0:
		return "NULL"
	case 1:
		return fmt.Sprint(r.IntN(2))
	case 2, 3, 4:
		return fmt.Sprint(int64(r.Uint64()) >> r.IntN(64))
	case 5:
		return fmt.Sprintf("%d.5", r.Int32())
	case 6: // about as long as a page can hold, or longer
		size := s.pageSize - 80 + r.IntN(80) + r.IntN(2)*r.IntN(3*s.pageSize)
		return fmt.Sprintf("CAST(printf('%%.*c', %d, 'x') || %d AS BLOB)", size, r.Int())
	case 7:
		return fmt.Sprintf("x'%x'", build.Noise(byte(r.Int()), r.IntN(200)))
	}
	return fmt.Sprintf("'é%s'", build.Prose(r.IntN(100)))
}

// change adds, alters and deletes rows.
func (s *scripter) change() {
	r := s.random
	for range r.IntN(10 + 200_000/s.pageSize) {
		s.line("INSERT OR REPLACE INTO t (rowid, a, b) VALUES (%d, %s, %s);", int64(r.Uint64())>>r.IntN(64), s.value(), s.value())
	}
	s.line("UPDATE t SET b = %s WHERE rowid %% 11 = %d;", s.value(), r.IntN(11))
	s.line("DELETE FROM t WHERE rowid %% 5 = %d;", r.IntN(5))
}

func (s *scripter) commit() {
	s.line("BEGIN;")
	s.change()
	s.line("COMMIT;")
}

func randomScript(seed uint64, logged bool) string {
	r := rand.New(rand.NewPCG(seed, 0))
	s := &scripter{random: r, pageSize: 512 << (seed / 2 % 8)}
	s.line(".dbconfig no_ckpt_on_close on")
	s.line("PRAGMA page_size = %d; PRAGMA auto_vacuum = %d; PRAGMA synchronous = OFF;", s.pageSize, r.IntN(2))
	s.line(".filectrl reserve_bytes %d", r.IntN(2)*r.IntN(33))
	s.line("VACUUM;")
	if logged {
		s.line("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0;")
	}
	for i := range r.IntN(40) { // enough to make the schema a tree
		s.line("CREATE TABLE other%d (a_column_with_a_long_name);", i)
	}
	s.line("CREATE TABLE t (a, b); CREATE INDEX by_a ON t (a);")
	s.commit()
	s.line("ALTER TABLE t ADD COLUMN c; UPDATE t SET c = %s WHERE rowid %% 3 = 0;", s.value())
	if r.IntN(2) == 0 {
		s.line("PRAGMA wal_checkpoint(RESTART);") // the log is reused, and keeps old frames at its end
	}
	s.commit()
	if r.IntN(2) == 0 {
		s.line("PRAGMA cache_size = 1; BEGIN;") // frames spill into the log, and are never committed
		s.change()
	}
	return s.String()
}

func TestRandomDatabasesAgainstSQLite(t *testing.T) {
	for seed := range uint64(32) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			name := filepath.Join(t.TempDir(), "db")
			logged := seed%2 == 1
			run(t, name, randomScript(seed, logged))
			var log []byte
			if logged {
				log = rig.ReadFile(t, name+"-wal")
			}
			file := rig.ReadFile(t, name)
			got, err := scan(t, file, log)
			rig.Check(t, err)
			if want := run(t, name, query()); !slices.Equal(got, want) {
				t.Fatalf("%d rows differ from the %d that sqlite3 gives", len(got), len(want))
			}
			_, table := open(t, file, log)
			findEach(t, table, run(t, name, "SELECT rowid FROM t ORDER BY rowid;"), got)
		})
	}
}

// findEach requires that each id leads to its row, and the number after it only if that is an id.
func findEach(t *testing.T, table *sqlite.Table, ids, rows []string) {
	t.Helper()
	finder := table.Finder()
	for i, text := range ids {
		id, err := strconv.ParseInt(text, 10, 64)
		rig.Check(t, err)
		row, found, err := finder.Find(id)
		if !found || row.ID != id || show(row) != rows[i] {
			t.Fatalf("the id %d gives another row, or the error %v", id, err)
		}
		_, found, err = finder.Find(id + 1)
		rig.Check(t, err)
		rig.Equal(t, found, slices.Contains(ids, fmt.Sprint(id+1)))
	}
}

func TestColumnsAgainstSQLite(t *testing.T) {
	for _, columns := range []string{
		"a",
		"ROWID INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT DEFAULT ('a,(b'), n DECIMAL(5,2) DEFAULT -1, UNIQUE(key, n)",
		"\"a \"\" b\" TEXT, [c,d], `e)`INT, 'check', CONSTRAINT one CHECK (1 != 0), primary key (\"check\")",
		"a-- a comment, with (commas\n, /* and, another) */ b/**/TEXT REFERENCES u (x) ON DELETE CASCADE, é",
	} {
		name := filepath.Join(t.TempDir(), "db")
		want := run(t, name, "CREATE TABLE t ("+columns+"); ALTER TABLE t ADD COLUMN late; SELECT name FROM pragma_table_info('t');")
		_, table := open(t, rig.ReadFile(t, name), nil)
		rig.Equal(t, table.Columns(), want)
	}
}

// The other tests rest on the builder.
func TestSQLiteReadsWhatIsBuilt(t *testing.T) {
	older, _ := made(10)
	newer, want := made(slices.Repeat([]int{0, 300, 470, 2000}, 40)...)
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		name := filepath.Join(t.TempDir(), "db")
		rig.Check(t, os.WriteFile(name, older, 0o600))
		rig.Check(t, os.WriteFile(name+"-wal", build.SQLiteLog(smallPage, newer, order), 0o600))
		rig.Equal(t, run(t, name, "PRAGMA integrity_check;\n"+query()), append([]string{"ok"}, want...))
	}
}
