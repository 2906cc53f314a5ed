package hfsplus

import "github.com/unapple/unapple/readers/internal/volume/hfstree"

// A fork is stored as a u64 size, a u32, a u32 count of blocks, and eight extents,
// each a u32 first block and a u32 count. Further extents come in records of eight.
const forkSize = 80

// parseFork returns a fork that refers to the stored bytes.
func parseFork(stored []byte) hfstree.Fork {
	return hfstree.Fork{Size: int64(be.Uint64(stored)), Extents: stored[forkSize-hfstree.ExtentsSize : forkSize]}
}
