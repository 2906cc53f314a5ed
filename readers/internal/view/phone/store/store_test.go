package store_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/view/phone/store"
)

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

func database(row build.SQLRow) []byte { return build.SQLiteTables(4096, build.NewSQLTable("t", row)) }

func TestColumnsAndTablesMayBeAbsent(t *testing.T) {
	db := store.Open(t.Context(), section(database(build.SQLRow{"ZTITLE": nil, "ZTITLE3": "a\xff", "never": -63114076800.0, "n": 7})), nil)
	row, found := db.Main("older", "t").Find(1)
	rig.Equal(t, found, true)
	rig.Equal(t, []string{row.Text("ZTITLE"), row.Text("ZTITLE*"), row.Text("absent"), row.Text("n")}, []string{"", "a\uFFFD", "", "7"})
	rig.Equal(t, row.Time("never").IsZero(), true)
	rig.Equal(t, len(db.Table("absent").Names("a")), 0)
	rig.Check(t, db.Err())
	db.Main("absent")
	rig.WantError(t, db.Err(), "no table absent")
}

func TestLog(t *testing.T) {
	older := database(build.SQLRow{"a": "old"})
	log := build.SQLiteLog(4096, database(build.SQLRow{"a": "new"}), binary.LittleEndian)
	rig.Equal(t, store.Open(t.Context(), section(older), section(log)).Table("t").Names("a")[1], "new")
	damaged := store.Open(t.Context(), section(older), section(log[1:]))
	rig.Equal(t, damaged.Table("t").Names("a")[1], "old")
	rig.WantError(t, damaged.Err(), "its log")
}

func TestRereadingIsBounded(t *testing.T) {
	db := store.Open(t.Context(), section(database(build.SQLRow{"a": make([]byte, 1<<20)})), nil)
	for range 100 {
		db.Table("t").Find(1)
	}
	rig.WantError(t, db.Err(), "far too often")
}
