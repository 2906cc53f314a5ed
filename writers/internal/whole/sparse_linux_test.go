package whole_test

import (
	"bytes"
	"os"
	"syscall"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/writers"
)

func TestZerosTakeNoRoom(t *testing.T) {
	disk := make([]byte, 16<<20)
	for _, offset := range []int{0, 4095, 4096, 256<<10 - 1, 5 << 20} {
		disk[offset] = 1
	}
	name := rig.ToDisk(t, build.UDIF(disk, build.UDIFOptions{}), writers.Raw, rig.Settings{})
	if !bytes.Equal(rig.ReadFile(t, name), disk) {
		t.Error("the file is not the disk")
	}
	info, err := os.Stat(name)
	rig.Check(t, err)
	if used := info.Sys().(*syscall.Stat_t).Blocks * 512; used > 8<<20 {
		t.Errorf("the file takes %d bytes", used)
	}
}
