package dos

import (
	"fmt"
	"slices"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/volume/inode"
)

// firstCluster is the number of the one that a heap starts with.
const firstCluster = 2

// A Heap is the clusters of a volume, and the allocation table that links them. The table
// has an entry for each cluster: the number of the next one in the file, or a mark for the end.
type Heap struct {
	Store       *inode.Store
	Offset      int64 // on the disk
	ClusterSize int64
	Clusters    int64

	Table byteio.Range
	// Bits is the width of the table's entries: 12, 16, 32, or 28 for 32 less the top four.
	Bits int

	pages [cachedPages]page
	used  map[int64]uint64 // a bit for each cluster that a chain has passed
}

// The table is read as it is needed, since most of a large one is empty. All of a table of
// 12 bits fits in one page, so no entry lies across two.
const (
	pageSize    = 16 << 10
	cachedPages = 64
)

type page struct {
	number int64
	bytes  []byte // nil until it is read
}

// Run returns the Data of size bytes in consecutive clusters.
func (h *Heap) Run(first uint32, size int64) inode.Data {
	data := inode.Data{Size: size}
	within := byteio.Range{Offset: (int64(first) - firstCluster) * h.ClusterSize, Size: size}
	if size != 0 && !within.Within(h.Clusters*h.ClusterSize) {
		data.Err = fmt.Errorf("its %d bytes from cluster %d lie outside the volume", size, first)
		return data
	}
	data.Append(0, byteio.Range{Offset: h.Offset + within.Offset, Size: size})
	return data
}

// Chain returns the Data of size bytes in the chain that starts at a cluster. It returns an
// error only if the run must end.
func (h *Heap) Chain(first uint32, size int64) (inode.Data, error) {
	data := inode.Data{Size: size}
	reached, err := h.follow(&data, int64(first))
	if err == nil && reached < size {
		err = fmt.Errorf("its chain of clusters holds %d of its %d bytes", reached, size)
	}
	return settle(data, err)
}

// WholeChain is Chain for a directory whose size is not stored.
func (h *Heap) WholeChain(first uint32) (inode.Data, error) {
	const largestDirectory = 256 << 20
	data := inode.Data{Size: largestDirectory}
	reached, err := h.follow(&data, int64(first))
	data.Size = reached
	return settle(data, err)
}

func settle(data inode.Data, err error) (inode.Data, error) {
	if inode.EndsTree(err) {
		return inode.Data{}, err
	}
	data.Err = err
	return data, nil
}

// follow adds the clusters of a chain to data, until that is full or the chain ends. It
// returns how many bytes they hold. No cluster is passed twice, by one chain or by two.
func (h *Heap) follow(data *inode.Data, cluster int64) (reached int64, err error) {
	for reached < data.Size {
		if reached > 0 {
			cluster, err = h.next(cluster)
			if err != nil || h.isEnd(cluster) {
				return reached, err
			}
		}
		if cluster < firstCluster || cluster >= firstCluster+h.Clusters {
			return reached, fmt.Errorf("its chain of clusters leads outside the volume, to cluster %d", cluster)
		}
		if err := h.add(data, reached, cluster); err != nil {
			return reached, err
		}
		reached += h.ClusterSize
	}
	return reached, nil
}

// add puts a cluster at an offset of data. It does so even with one that another entry
// has, so that the other is found to be in doubt too.
func (h *Heap) add(data *inode.Data, at, cluster int64) error {
	where := byteio.Range{Offset: h.Offset + (cluster-firstCluster)*h.ClusterSize, Size: h.ClusterSize}
	word, bit := h.used[cluster/64], uint64(1)<<(cluster%64)
	isUsed := word&bit != 0
	if isUsed && slices.ContainsFunc(data.Extents, func(e inode.Extent) bool { return e.Overlaps(where) }) {
		return fmt.Errorf("its chain of clusters loops back to cluster %d", cluster)
	}
	extents := len(data.Extents)
	data.Append(at, where)
	if isUsed {
		return fmt.Errorf("it overlaps another entry, at cluster %d", cluster)
	}
	if h.used == nil {
		h.used = map[int64]uint64{}
	}
	h.used[cluster/64] = word | bit
	if takesMemory := word == 0 || len(data.Extents) > extents; takesMemory {
		return h.Store.Keep(0)
	}
	return nil
}

// isEnd reports whether an entry is one of the eight highest values, which end a chain.
func (h *Heap) isEnd(entry int64) bool { return entry >= 1<<h.Bits-8 }

// next returns a cluster's entry in the table.
func (h *Heap) next(cluster int64) (int64, error) {
	storedBits := int64(h.Bits)
	if storedBits == 28 {
		storedBits = 32
	}
	bit := cluster * storedBits
	if bit+storedBits > 8*h.Table.Size {
		return 0, fmt.Errorf("the allocation table has no entry for cluster %d", cluster)
	}
	bytes, err := h.page(bit / 8 / pageSize)
	if err != nil {
		return 0, fmt.Errorf("the allocation table: %w", err)
	}
	var word [4]byte
	copy(word[:], bytes[bit/8%pageSize:])
	return int64(le.Uint32(word[:])) >> (bit % 8) & (1<<h.Bits - 1), nil
}

func (h *Heap) page(number int64) ([]byte, error) {
	p := &h.pages[number%cachedPages]
	if p.bytes != nil && p.number == number {
		return p.bytes, nil
	}
	size := min(pageSize, h.Table.Size-number*pageSize)
	bytes := slices.Grow(p.bytes[:0], pageSize)[:size]
	*p = page{}
	if err := inode.ReadDisk(h.Store.Disk, bytes, h.Table.Offset+number*pageSize); err != nil {
		return nil, err
	}
	*p = page{number, bytes}
	return bytes, nil
}
