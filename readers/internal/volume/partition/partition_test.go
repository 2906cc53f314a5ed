package partition_test

import (
	"bytes"
	"testing"

	"github.com/unapple/unapple/golden/testdata/build"
	"github.com/unapple/unapple/golden/testdata/rig"
	"github.com/unapple/unapple/readers/internal/volume/partition"
)

func sample() []build.Partition {
	return []build.Partition{{Type: build.HFSPartition, Data: []byte("first")}, {Type: build.APFSPartition, Data: []byte(build.Prose(5000))}}
}

func disks() map[string][]byte {
	return map[string][]byte{
		"GPT 512": build.GPT(512, sample()...), "GPT 4096": build.GPT(4096, sample()...),
		"APM 512": build.APM(512, sample()...), "APM 2048": build.APM(2048, sample()...),
		"MBR": build.MBR(sample()...), "MBR 4096": build.ExtendedMBR(4096, sample(), nil),
		"MBR, one logical": build.ExtendedMBR(512, sample()[:1], sample()[1:]), "MBR 4096, all logical": build.ExtendedMBR(4096, nil, sample()),
	}
}

func wantSample(t *testing.T, disk []byte, m partition.Map) {
	t.Helper()
	rig.Equal(t, len(m.Partitions), len(sample()))
	for i, p := range m.Partitions {
		rig.Equal(t, p.Kind, partition.Apple)
		rig.Equal(t, bytes.TrimRight(disk[p.Offset:][:p.Size], "\x00"), sample()[i].Data)
	}
}

func TestEveryMap(t *testing.T) {
	for name, disk := range disks() {
		rig.Equal(t, partition.Match(disk), true)
		m, err := partition.Read(bytes.NewReader(disk), disk)
		rig.Check(t, err)
		rig.Equal(t, m.Name+m.Warning, name[:3])
		wantSample(t, disk, m)
	}
}

func TestSmallPartitionsOnALargeDisk(t *testing.T) {
	disk := append(build.MBR(sample()...), build.Prose(100<<10)...)
	m, err := partition.Read(bytes.NewReader(disk), disk)
	rig.Check(t, err)
	wantSample(t, disk, m)
}

func TestChainOfLogicalPartitions(t *testing.T) {
	const secondTable, link = 3 * 512, 446 + 16
	for want, alter := range map[string]func(table []byte){
		"":                    func([]byte) {},
		"does not end":        func(table []byte) { table[link+4], table[link+12] = 5, 1 },
		"cut short":           func(table []byte) { table[link+4], table[link+10], table[link+12] = 5, 1, 1 },
		"sector 2 is no part": func(table []byte) { table[link+4], table[link+8], table[link+12] = 5, 1, 1 },
	} {
		disk := build.ExtendedMBR(512, nil, sample())
		alter(disk[secondTable:])
		m, err := partition.Read(bytes.NewReader(disk), disk)
		rig.Check(t, err)
		rig.Contains(t, m.Warning, want)
		wantSample(t, disk, m)
		rig.Equal(t, []int{m.Partitions[0].Number, m.Partitions[1].Number}, []int{5, 6})
	}
}

func TestLookAlikes(t *testing.T) {
	bootCode := []byte(build.Noise(1, 510) + "\x55\xaa")
	for _, head := range [][]byte{nil, make([]byte, 8192), build.BootSector(54, "FAT16"), bootCode, []byte("ER" + build.Prose(5000))} {
		rig.Equal(t, partition.Match(head), false)
	}
}

func TestDamagedGPT(t *testing.T) {
	disk := disks()["GPT 512"]
	disk[1024+16]++
	m, err := partition.Read(bytes.NewReader(disk), disk)
	rig.Check(t, err)
	rig.Contains(t, m.Warning, "copy at the end")
	wantSample(t, disk, m)

	m, err = partition.Read(bytes.NewReader(disk[:len(disk)-512]), disk)
	rig.Check(t, err)
	rig.Contains(t, m.Warning, "checksum")
}

// FuzzMap requires that no partition's range overflows.
func FuzzMap(f *testing.F) {
	small := build.Partition{Data: []byte("x")}
	for _, disk := range [][]byte{build.GPT(512, small), build.APM(512, small), build.ExtendedMBR(512, []build.Partition{small}, []build.Partition{small, small})} {
		f.Add(disk)
	}
	f.Fuzz(func(t *testing.T, disk []byte) {
		m, _ := partition.Read(bytes.NewReader(disk), disk) // what it has after an error must be valid too
		for _, p := range m.Partitions {
			if !p.Within(1 << 62) {
				t.Fatalf("partition %d is at %v", p.Number, p.Range)
			}
		}
	})
}
