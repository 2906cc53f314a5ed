package hfsplus

import (
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// The volume's attributes.
const (
	unmounted = 0x100
	// mounted is set by Mac OS 9 and Linux while they can write to the volume.
	mounted   = 0x800
	journaled = 0x2000
	// needsRepair is set by macOS when it meets damage.
	needsRepair = 0x4000
)

func (r *reader) has(attribute uint32) bool { return be.Uint32(r.header[4:])&attribute != 0 }

// noteState warns of a volume that a Mac would mend before it read it. One that was in
// use is whole if its journal is empty. One that is marked as unmounted can still have
// changes in its journal, the mark having been written first.
func (r *reader) noteState() {
	inUse := !r.has(unmounted) || r.has(mounted)
	pending, found := r.readJournal()
	switch {
	case pending:
		r.Warnings = append(r.Warnings, "it was copied while in use, and its journal was not replayed, so the latest changes may be missing")
	case inUse && !found:
		r.Warnings = append(r.Warnings, "it was copied while in use and has no journal to go by, so files may be missing or half written")
	case r.has(needsRepair):
		r.Warnings = append(r.Warnings, "macOS has marked it as needing repair, so files may be missing or wrong")
	}
}

// readJournal reports whether the journal holds changes, and whether there is one to read.
//
//	journal's info   36 u64 offset of the journal
//	journal          0 "JNLx", 8 u64 start, 16 u64 end, in the writer's byte order
func (r *reader) readJournal() (pending, found bool) {
	if !r.has(journaled) {
		return false, false
	}
	info := make([]byte, 44)
	journal := make([]byte, 24)
	err := inode.ReadDisk(r.store.Disk, info, r.start+int64(be.Uint32(r.header[12:]))*r.blocks.Size)
	if err == nil {
		err = inode.ReadDisk(r.store.Disk, journal, r.start+int64(be.Uint64(info[36:])))
	}
	if err != nil || !byteio.Magic("JNLx", "xLNJ")(journal) {
		return false, false
	}
	return be.Uint64(journal[8:]) != be.Uint64(journal[16:]), true
}
