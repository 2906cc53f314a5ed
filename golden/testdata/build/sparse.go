package build

import (
	"fmt"
	"slices"
)

// SparseImage returns the disk, followed by free sectors, with its last band stored first.
func SparseImage(disk []byte, bandSectors, freeSectors int) []byte {
	const headerSize = 4096
	bands := slices.Collect(slices.Chunk(padTo(disk, bandSectors*SectorSize), bandSectors*SectorSize))
	sectors := len(bands)*bandSectors + freeSectors
	file := make([]byte, headerSize)
	putBig(file, 0, []byte("sprs"), uint32(3), uint32(bandSectors), uint32(1), uint32(sectors), uint64(0), uint64(sectors))
	header, nextAt, slot := 0, 20, 64
	for number, band := range slices.Backward(bands) {
		if allZero(band) {
			continue
		}
		if slot == headerSize {
			putBig(file, header+nextAt, uint64(len(file)))
			header = len(file)
			nextAt = 12
			slot = 56
			file = append(file, padTo([]byte("sprs"), headerSize)...)
		}
		putBig(file, header+slot, uint32(number+1))
		slot += 4
		file = append(file, band...)
	}
	return file
}

// SparseBundle returns the files of a bundle, which is encrypted unless the password is
// empty. Its bands lack their final sectors of zeros.
func SparseBundle(disk []byte, bandSize int, password string) Tree {
	disk = padTo(disk, SectorSize)
	info := XMLList(map[string]any{"diskimage-bundle-type": "com.apple.diskimage.sparsebundle", "band-size": bandSize, "size": len(disk)})
	o := ImageEncryption{Password: password}
	var token []byte
	if password != "" {
		token = o.header(0)
	}
	tree := Tree{NewFile("Info.plist", string(info)), NewFile("token", string(token)), NewDir("bands")}
	for number, band := range slices.Collect(slices.Chunk(disk, bandSize)) {
		for len(band) > 0 && allZero(band[len(band)-SectorSize:]) {
			band = band[:len(band)-SectorSize]
		}
		if password != "" {
			band = o.encrypt(band)
		}
		if len(band) > 0 {
			tree = append(tree, NewFile(fmt.Sprintf("bands/%x", number), string(band)))
		}
	}
	return tree
}
